// `dehub commit` for changes and comments.

import { describedFor, footingOf } from '../../lib/author/footing.js';
import { payloadOf, plainText } from '../../lib/author/old-text.js';
import { changePayload, commentPayload } from '../../lib/author/payloads.js';
import { type Signatory, signAlongside, validSignatures } from '../../lib/author/signatory.js';
import { DehubError, UsageError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import { type Difference, diffTrees } from '../../lib/git/difference.js';
import type { Commit } from '../../lib/git/objects.js';
import { type CommitPayload, signedText } from '../../lib/payload/types.js';
import type { Policy } from '../../lib/policy/types.js';
import { plural } from '../../lib/text.js';
import { policyOfTree } from '../../lib/verify/tree-policy.js';
import { chooseSignatory } from './choose-signatory.js';
import { fileLine } from './file-list.js';
import { namesIn, tell } from './outcome.js';
import { checkedOut, type Place, placeCommit } from './place.js';
import type { SigningOptions } from './signing-options.js';
import { afterCommit, requireNothingInProgress, treeToCommit } from './staging.js';
import { withText } from './text.js';
import type { TextOptions } from './text-options.js';

export interface CommitOptions extends SigningOptions, TextOptions {
  all?: boolean;
  amend?: boolean;
  allowEmpty?: boolean;
  verify?: boolean;
  json?: boolean;
}

interface Start {
  place: Place;
  parent: string | undefined;
  amended?: { commit: Commit; payload: CommitPayload | undefined; text: Buffer };
}

const MOST_FILES_IN_EDITOR = 100;

async function startOf(clone: Clone, type: 'change' | 'comment', amend: boolean | undefined): Promise<Start> {
  const place = await checkedOut(clone);
  if (!amend) return { place, parent: place.tip };
  if (place.tip === undefined) throw new UsageError('not-found', 'There is no commit to amend yet. Leave out --amend.');
  const commit = await clone.repository.commit(place.tip);
  if (commit.parents.length > 1)
    throw new DehubError('needs-rebase', 'The last commit is a merge. Run `git rebase`, then `dehub sign`.');
  const payload = payloadOf(commit);
  const found = payload?.type ?? 'change';
  if (found !== type) {
    const other = found === 'comment' ? ', or amend it with `dehub comment --amend`' : '';
    throw new DehubError('bad-argument', `The last commit is a ${found}, not a ${type}. Leave out --amend${other}.`);
  }
  const text = (payload && signedText(payload)) ?? plainText(commit);
  return { place, parent: commit.parents[0], amended: { commit, payload, text } };
}

/** An amend keeps the signatures that still hold, and says whose do not. */
async function finish(
  clone: Clone,
  { place, parent, amended }: Start,
  draft: { tree: string; payload: CommitPayload; policy: Policy; signatory: Signatory },
  json: boolean | undefined,
): Promise<void> {
  const earlier = amended?.payload?.credentials ?? [];
  const kept = await validSignatures(draft.policy, draft.payload.fingerprint, earlier);
  const payload = await signAlongside(draft.payload, kept, draft.signatory);
  const commit = { tree: draft.tree, parent, payload, authorFrom: amended?.commit };
  const outcome = await placeCommit(clone, place, commit, amended !== undefined);
  const lost = earlier.filter(({ account }) => !payload.credentials.some((now) => now.account === account));
  if (lost.length > 0) outcome.lines.push(`The signature of ${namesIn(lost)} was for the old version, and is gone.`);
  tell(json, outcome);
}

function notesOn(files: Difference, branch: string): string[] {
  const notes = [`${plural(files.count, 'file')} on ${branch}:`];
  for (const file of files) if (notes.push(`  ${fileLine(file)}`) > MOST_FILES_IN_EDITOR) break;
  return notes;
}

export async function commitChange(clone: Clone, options: CommitOptions): Promise<void> {
  const { repository } = clone;
  const start = await startOf(clone, 'change', options.amend);
  const tree = await treeToCommit(clone, options);
  const footing = await footingOf(repository, start.parent, tree);
  const files = await diffTrees(repository, footing.parentTree, tree);
  if (files.count === 0 && !options.allowEmpty && start.amended?.commit.tree !== tree) {
    const cause = options.amend ? 'The amended commit would change nothing' : 'Nothing is staged';
    throw new DehubError(
      'nothing-to-do',
      `${cause}. Stage files with \`git add\`, or add -a to take every change to a tracked file.`,
    );
  }
  // Nothing could ever follow a commit whose config does not load.
  await policyOfTree(repository, tree);
  const signatory = await chooseSignatory(clone, footing.policy, options);
  const notes = notesOn(files, start.place.branch);
  await withText(clone, { kind: 'description', options, old: start.amended?.text, notes }, async (text) => {
    const payload = await changePayload(repository, footing.parentTree, tree, describedFor(footing, text));
    await finish(clone, start, { tree, payload, policy: footing.policy, signatory }, options.json);
  });
  await afterCommit(clone, tree, options.all);
}

/** A comment keeps its parent's tree, so whatever is staged stays staged. */
export async function commitComment(clone: Clone, options: CommitOptions): Promise<void> {
  if (!options.amend) requireNothingInProgress(clone);
  const start = await startOf(clone, 'comment', options.amend);
  if (start.parent === undefined)
    throw new DehubError('not-set-up', 'A project begins with a change, not a comment: see `dehub init`.');
  const { tree } = await clone.repository.commit(start.parent);
  if (start.amended && start.amended.commit.tree !== tree) {
    throw new DehubError(
      'unexpected-changes',
      'The last comment changes files. Undo it (git reset --soft HEAD~), and commit each on its own.',
    );
  }
  const { policy } = await footingOf(clone.repository, start.parent, tree);
  const signatory = await chooseSignatory(clone, policy, options);
  await withText(clone, { kind: 'comment', options, old: start.amended?.text }, (text) =>
    finish(clone, start, { tree, payload: commentPayload(text), policy, signatory }, options.json),
  );
}
