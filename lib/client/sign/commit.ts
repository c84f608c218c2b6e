// Making a signed change or comment on the checked-out branch.
import { DehubError, UsageError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import {
  type ChangePayload,
  type CommitPayload,
  type Credential,
  signedText,
} from '../../core/formats/payload/types.js';
import { tryStatement } from '../../core/rules/model/commit.js';
import { policyOfTree } from '../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { type Difference, diffTrees } from '../../core/store/difference.js';
import type { Commit } from '../../core/store/objects.js';
import { MAIN } from '../../core/store/refs.js';
import { plural } from '../../core/text.js';
import { fileLine } from '../../view/changes/total-change.js';
import type { Clone } from '../../view/git/clone.js';
import { versionFor } from '../../view/git/statement-at.js';
import { withoutTrailers } from '../../view/reviews/format.js';
import { rebaseInsteadOf } from './branches.js';
import { chooseSignatory, type SigningOptions } from './choose-signatory.js';
import type { Dialog, EditText, TextRequest } from './dialog.js';
import { isBlank, keptText, payloadOf, plainText } from './old-text.js';
import { describedFor, readParent } from './parent.js';
import { changePayload, commentPayload } from './payloads.js';
import { type Committed, checkedOut, gitSignerAt, type Place, placeCommit, placeWritten } from './place.js';
import {
  gitSignerFault,
  requireGitSigner,
  type Signatory,
  signAlongside,
  validApprovals,
  validSignatures,
} from './signatory.js';
import { afterCommit, mergeInProgress, requireNothingInProgress, treeToCommit } from './staging.js';
import { writePlainCommit } from './write-objects.js';

export interface CommitOptions extends SigningOptions {
  all?: boolean;
  amend?: boolean;
  allowEmpty?: boolean;
  /** False skips the pre-commit hook. */
  verify?: boolean;
}

interface NewlyCommitted extends Committed {
  /** Credentials of the amended commit whose accounts no longer sign it. */
  lost: Credential[];
}

interface Start {
  place: Place;
  parent: string | undefined;
  /** The second parent of a merge. */
  merged?: string;
  /** The text to start from. */
  text?: Buffer;
  amended?: { commit: Commit; credentials: readonly Credential[] };
}

const MOST_FILES_IN_EDITOR = 100;

async function startOfNew(clone: Clone, place: Place): Promise<Start> {
  const { tip } = place;
  const merge = await mergeInProgress(clone);
  if (!merge || tip === undefined) return { place, parent: tip };
  const [merged = '', third] = merge.heads;
  if ((await versionAt(clone.repository, tip)) === 1) {
    throw new DehubError(
      'work-in-the-way',
      `A merge is in progress, and a verified history has no merges.\nRun \`git merge --abort\`, then \`${await rebaseInsteadOf(clone, merged)}\`; or land a thread with \`dehub combine\`.`,
    );
  }
  if (third)
    throw new DehubError(
      'work-in-the-way',
      'A merge may have two parents. Run `git merge --abort`, and merge one branch at a time.',
    );
  return { place, parent: tip, merged, text: merge.text };
}

async function startOf(clone: Clone, type: 'change' | 'comment', amend: boolean | undefined): Promise<Start> {
  const place = await checkedOut(clone);
  if (!amend) return startOfNew(clone, place);
  if (place.tip === undefined) throw new UsageError('not-found', 'There is no commit to amend yet. Leave out --amend.');
  if (await mergeInProgress(clone))
    throw new DehubError('work-in-the-way', 'A merge is in progress. Leave out --amend, or run `git merge --abort`.');
  const commit = await clone.repository.commit(place.tip);
  const [parent, merged, third] = commit.parents;
  const version = await versionFor(clone.repository, commit);
  if (merged && (version === 1 || third)) {
    const advice = `Run \`${await rebaseInsteadOf(clone, merged)}\`, then \`dehub sign\`.`;
    throw new DehubError('needs-rebase', `The last commit is a merge${third ? ' of several branches' : ''}. ${advice}`);
  }
  const payload = payloadOf(commit, version);
  const found = payload?.type ?? 'change';
  if (found !== type) {
    const other = found === 'comment' ? ', or amend it with `dehub comment --amend`' : '';
    throw new DehubError('bad-argument', `The last commit is a ${found}, not a ${type}. Leave out --amend${other}.`);
  }
  const text = (payload && signedText(payload)) ?? (version === 1 ? plainText : keptText)(commit);
  const credentials = (payload ?? tryStatement(commit, version))?.credentials ?? [];
  return { place, parent, merged, text, amended: { commit, credentials } };
}

interface Draft<Payload> {
  tree: string;
  payload: Payload;
  policy: Policy;
  signatory: Signatory;
}

/** An amend keeps the signatures that still hold, and says whose do not. */
async function finish(
  clone: Clone,
  { place, parent, amended }: Start,
  draft: Draft<CommitPayload>,
): Promise<NewlyCommitted> {
  const { tree, policy, signatory } = draft;
  const earlier = amended?.credentials ?? [];
  const kept = await validSignatures(
    policy,
    draft.payload.fingerprint,
    earlier.filter(({ scope }) => !scope),
  );
  const payload = await signAlongside(draft.payload, kept, signatory);
  const commit = {
    tree,
    parent,
    payload,
    authorFrom: amended?.commit,
    gitSigner: gitSignerAt(place, policy, signatory),
  };
  const committed = await placeCommit(clone, place, commit, amended !== undefined);
  const lost = earlier.filter(
    ({ account, scope }) => scope || !payload.credentials.some((now) => now.account === account),
  );
  return { ...committed, lost };
}

/** The same for a plain commit, whose header keeps the approvals that still hold. */
async function finishPlain(
  clone: Clone,
  { place, parent, merged, amended }: Start,
  draft: Draft<ChangePayload>,
): Promise<NewlyCommitted> {
  const { tree, policy, signatory: gitSigner } = draft;
  const { description, fingerprint } = draft.payload;
  const earlier = amended?.credentials ?? [];
  const approvals = await validApprovals(policy, fingerprint, earlier);
  const parents = [parent, merged].filter((id) => id !== undefined);
  const id = await writePlainCommit(clone, {
    tree,
    parents,
    description,
    approvals,
    gitSigner,
    authorFrom: amended?.commit,
  });
  const made = { type: 'change', fingerprint, signers: approvals.length > 0 ? approvals : [gitSigner] } as const;
  const lost = earlier.filter((one) => (one.scope ? !approvals.includes(one) : one.account !== gitSigner.account));
  return { ...(await placeWritten(clone, place, id, made, amended !== undefined)), lost };
}

/** In version 2 a change is plain. A thread also takes a payload, which serves those who cannot make a git signature. */
function isPlain({ place, merged }: Start, policy: Policy, signatory: Signatory): boolean {
  if (policy.version === 1) return false;
  if (place.branch !== MAIN && merged === undefined) return !gitSignerFault(signatory, policy);
  requireGitSigner(signatory, policy);
  return true;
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
  if (files.count === 0 && !options.allowEmpty && !start.merged && start.amended?.commit.tree !== tree) {
    const cause = options.amend ? 'The amended commit would change nothing' : 'Nothing is staged';
    throw new DehubError(
      'nothing-to-do',
      `${cause}. Stage files with \`git add\`, or add -a to take every change to a tracked file.`,
    );
  }
  // Nothing could ever follow a commit whose config does not load.
  await policyOfTree(repository, tree);
  const signatory = await chooseSignatory(clone, parent.policy, options, dialog);
  const make = isPlain(start, parent.policy, signatory) ? finishPlain : finish;
  const notes = notesOn(files, start.place.branch);
  const text = await textFrom(editText, { kind: 'description', old: start.text, notes });
  const payload = await changePayload(repository, parent.tree, tree, describedFor(parent, text));
  const committed = await make(clone, start, { tree, payload, policy: parent.policy, signatory });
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
    throw new DehubError('not-set-up', 'A project begins with a change, not a comment: see `dehub create`.');
  const { tree } = await clone.repository.commit(start.parent);
  if (start.amended && start.amended.commit.tree !== tree) {
    throw new DehubError(
      'unexpected-changes',
      'The last comment changes files. Undo it (git reset --soft HEAD~), and commit each on its own.',
    );
  }
  const { policy } = await readParent(clone.repository, start.parent, tree);
  const signatory = await chooseSignatory(clone, policy, options, dialog);
  gitSignerAt(start.place, policy, signatory);
  const text = await textFrom(editText, { kind: 'comment', old: start.text });
  const payload = commentPayload(withoutTrailers(text));
  return finish(clone, start, { tree, payload, policy, signatory });
}
