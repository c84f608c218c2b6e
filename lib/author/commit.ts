// Making a signed change or comment on the checked-out branch.

import { DehubError, UsageError } from '../errors.js';
import type { Clone } from '../git/clone.js';
import { type Difference, diffTrees } from '../git/difference.js';
import type { Commit } from '../git/objects.js';
import { type CommitPayload, type Credential, signedText } from '../payload/types.js';
import type { Policy } from '../policy/types.js';
import { plural } from '../text.js';
import { policyOfTree } from '../verify/tree-policy.js';
import { chooseSignatory, type SigningOptions } from './choose-signatory.js';
import type { Dialog, EditText, TextRequest } from './dialog.js';
import { fileLine } from './file-list.js';
import { isBlank, payloadOf, plainText } from './old-text.js';
import { describedFor, readParent } from './parent.js';
import { changePayload, commentPayload } from './payloads.js';
import { type Committed, checkedOut, type Place, placeCommit } from './place.js';
import { type Signatory, signAlongside, validSignatures } from './signatory.js';
import { afterCommit, requireNothingInProgress, treeToCommit } from './staging.js';

export interface CommitOptions extends SigningOptions {
  all?: boolean;
  amend?: boolean;
  allowEmpty?: boolean;
  /** False skips the pre-commit hook. */
  verify?: boolean;
}

export interface NewlyCommitted extends Committed {
  /** Credentials of the amended commit whose accounts no longer sign it. */
  lost: Credential[];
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
): Promise<NewlyCommitted> {
  const earlier = amended?.payload?.credentials ?? [];
  const kept = await validSignatures(draft.policy, draft.payload.fingerprint, earlier);
  const payload = await signAlongside(draft.payload, kept, draft.signatory);
  const commit = { tree: draft.tree, parent, payload, authorFrom: amended?.commit };
  const committed = await placeCommit(clone, place, commit, amended !== undefined);
  const lost = earlier.filter(({ account }) => !payload.credentials.some((now) => now.account === account));
  return { ...committed, lost };
}

async function textFrom(editText: EditText, request: TextRequest): Promise<Buffer> {
  const text = await editText(request);
  if (!isBlank(text)) return text;
  throw new DehubError('cancelled', `The ${request.kind} is empty, so nothing was made. Write one, or add -m TEXT.`);
}

function notesOn(files: Difference, branch: string): string[] {
  const notes = [`${plural(files.count, 'file')} on ${branch}:`];
  for (const file of files) if (notes.push(`  ${fileLine(file)}`) > MOST_FILES_IN_EDITOR) break;
  return notes;
}

export async function commitChange(
  clone: Clone,
  options: CommitOptions,
  dialog: Dialog,
  editText: EditText,
): Promise<NewlyCommitted> {
  const { repository } = clone;
  const start = await startOf(clone, 'change', options.amend);
  const tree = await treeToCommit(clone, options, dialog);
  const parent = await readParent(repository, start.parent, tree);
  const files = await diffTrees(repository, parent.tree, tree);
  if (files.count === 0 && !options.allowEmpty && start.amended?.commit.tree !== tree) {
    const cause = options.amend ? 'The amended commit would change nothing' : 'Nothing is staged';
    throw new DehubError(
      'nothing-to-do',
      `${cause}. Stage files with \`git add\`, or add -a to take every change to a tracked file.`,
    );
  }
  // Nothing could ever follow a commit whose config does not load.
  await policyOfTree(repository, tree);
  const signatory = await chooseSignatory(clone, parent.policy, options, dialog);
  const notes = notesOn(files, start.place.branch);
  const text = await textFrom(editText, { kind: 'description', old: start.amended?.text, notes });
  const payload = await changePayload(repository, parent.tree, tree, describedFor(parent, text));
  const committed = await finish(clone, start, { tree, payload, policy: parent.policy, signatory });
  await afterCommit(clone, tree, options.all, dialog);
  return committed;
}

/** A comment keeps its parent's tree, so whatever is staged stays staged. */
export async function commitComment(
  clone: Clone,
  options: CommitOptions,
  dialog: Dialog,
  editText: EditText,
): Promise<NewlyCommitted> {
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
  const { policy } = await readParent(clone.repository, start.parent, tree);
  const signatory = await chooseSignatory(clone, policy, options, dialog);
  const payload = commentPayload(await textFrom(editText, { kind: 'comment', old: start.amended?.text }));
  return finish(clone, start, { tree, payload, policy, signatory });
}
