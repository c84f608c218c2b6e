// Turning a total change and its approvals into one commit for a branch. No ref moves.
import { DehubError } from '../../core/errors.js';
import type { ChangePayload } from '../../core/formats/payload/types.js';
import { Refused, refuse } from '../../core/refusal.js';
import type { Commit } from '../../core/store/objects.js';
import { BRANCHES } from '../../core/store/refs.js';
import { shellWord, shortId } from '../../core/text.js';
import { type Approvals, type StaleApproval, stillNeeded } from '../../view/changes/approvals.js';
import { obstacleIn, progressOf } from '../../view/changes/landed.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { namesOf, signersOf } from '../../view/commits/people.js';
import type { Clone } from '../../view/git/clone.js';
import type { Approvers } from '../../view/rules/approvers.js';
import { refLabel } from '../../view/verdicts/format-refusal.js';
import { withScratchIndex } from '../git/work-tree.js';
import { chooseSignatory, type SigningOptions } from './choose-signatory.js';
import type { Dialog } from './dialog.js';
import { approvalsForHeader } from './lander.js';
import { type Made, madeOf } from './payloads.js';
import type { Onto } from './ranges.js';
import { refusalOfNew } from './shallow.js';
import { requireGitSigner } from './signatory.js';
import { requirePlainText, writeCommit, writePlainCommit } from './write-objects.js';

export interface Landing {
  change: TotalChange;
  onto: Onto;
  /** As `collectApprovals` sorts them for this change and destination. */
  found: Approvals;
  /** What to do if approvals are missing. */
  remedy: string;
  /** In version 2, a second parent that keeps the change's own commits. */
  merge?: string;
}

export interface Written {
  id: string;
  made: Made;
}

const PLAIN_INDEX = ['core.splitIndex', 'core.sparseCheckout', 'index.sparse'].flatMap((name) => [
  '-c',
  `${name}=false`,
]);

/** The tree with the change's files put in, built in an index of its own. */
async function applied(clone: Clone, { oldTree, newTree, files }: TotalChange, tree: string): Promise<string> {
  if (tree === oldTree) return newTree;
  // Deletions come first: a file may take the place of a folder.
  const entries = [...files.raw()]
    .sort((left, right) => Number(left.newMode !== 0) - Number(right.newMode !== 0))
    .map(({ newMode, newId, path }) => `${newMode.toString(8)} ${newId}\t${path}\0`);
  return withScratchIndex(clone, async (env) => {
    const git = (args: string[], input?: Buffer) =>
      clone.git(['-C', clone.workTree ?? clone.cwd, ...PLAIN_INDEX, ...args], { env, input });
    await git(['read-tree', tree]);
    await git(['update-index', '-z', '--index-info'], Buffer.from(entries.join(''), 'latin1'));
    return git(['write-tree']);
  });
}

/** Throws if the branch already has the change, or if the change must be rebased first. */
export async function requireLandable(onto: Onto, change: TotalChange): Promise<void> {
  const progress = await progressOf(onto, change);
  if (progress.landed) {
    const when = progress.landedAs ? ` It landed as ${shortId(progress.landedAs)}.` : '';
    throw new DehubError('nothing-to-do', `${onto.name} already has this change.${when}`);
  }
  const obstacle = obstacleIn(progress, onto.name);
  if (!obstacle) return;
  const newest = onto.remote?.id === onto.id ? refLabel(onto.remote.ref) : onto.name;
  throw new DehubError(
    'needs-rebase',
    `${obstacle}, so no approval of this change holds there.\nOn the thread, run \`git rebase ${shellWord(newest)}\` and \`dehub sign\`, and have it approved again.`,
  );
}

function staleLine({ account, pubKeyId, commit, reason, detail }: StaleApproval, branch: string): string {
  const what = reason === 'key' ? `with a key that ${branch} does not accept` : 'an earlier version, or only a part';
  return `Stale: ${account ?? `anonymous ${pubKeyId}`} ${detail ? `approved, but ${detail}` : `signed ${what}`} (commit ${shortId(commit)}).`;
}

/** Where no signature would help, it is left to the verifier to name the rule. */
function refuseIfAwaited({ ways, summary }: Approvers, { onto, found, remedy }: Landing): void {
  if (ways.length === 0) return;
  const details = [
    `Approved by ${namesOf(signersOf(found.approvals))}.`,
    ...found.stale.map((one) => staleLine(one, onto.name)),
  ];
  refuse('access-denied', summary, remedy, { ref: BRANCHES + onto.name, details });
}

async function contentOf(clone: Clone, { change, onto }: Landing): Promise<{ tree: string; authorFrom: Commit }> {
  const { repository } = clone;
  const tree = await applied(clone, change, (await repository.commit(onto.id)).tree);
  return { tree, authorFrom: await repository.commit(change.opening) };
}

async function writeWithPayload(clone: Clone, landing: Landing): Promise<Written> {
  const { change, onto, found } = landing;
  refuseIfAwaited(await stillNeeded(onto, change, found.approvals), landing);
  const credentials = found.approvals.map(({ credential }) => credential);
  const payload: ChangePayload = {
    type: 'change',
    description: change.description,
    fingerprint: change.fingerprint,
    credentials,
  };
  const id = await writeCommit(clone, { ...(await contentOf(clone, landing)), parent: onto.id, payload });
  return { id, made: madeOf(payload) };
}

async function writePlain(clone: Clone, landing: Landing, signing: SigningOptions, dialog: Dialog): Promise<Written> {
  const { change, onto, found } = landing;
  const { description, fingerprint } = change;
  requirePlainText(description);
  const gitSigner = await chooseSignatory(clone, onto.policy, signing, dialog);
  requireGitSigner(gitSigner, onto.policy, found.approvals.length > 0);
  const outcome = await approvalsForHeader(onto, change, found.approvals, gitSigner, dialog);
  if (!Array.isArray(outcome)) refuseIfAwaited(outcome, landing);
  const approvals = Array.isArray(outcome) ? outcome : found.approvals.map(({ credential }) => credential);
  const id = await writePlainCommit(clone, {
    ...(await contentOf(clone, landing)),
    parents: landing.merge ? [onto.id, landing.merge] : [onto.id],
    description,
    approvals,
    gitSigner,
  });
  return { id, made: { type: 'change', fingerprint, signers: approvals.length > 0 ? approvals : [gitSigner] } };
}

/** Writes the commit, and refuses unless the branch would verify with it as its tip. Only version 2 signs anything. */
export async function landChange(
  clone: Clone,
  landing: Landing,
  signing: SigningOptions,
  dialog: Dialog,
): Promise<Written> {
  const { change, onto } = landing;
  await requireLandable(onto, change);
  const written = await (onto.version === 1
    ? writeWithPayload(clone, landing)
    : writePlain(clone, landing, signing, dialog));
  const refusal = await refusalOfNew(clone, { ref: BRANCHES + onto.name, id: written.id, branch: onto.name });
  if (!refusal) return written;
  if (refusal.commit?.id !== written.id) throw new Refused(refusal);
  const again = `To apply it to ${onto.name} again, approve it with another description (dehub approve -m TEXT${onto.version === 2 ? ', or for a review dehub propose -m TEXT' : ''}).`;
  const remedy = `Nothing was made. ${refusal.code === 'replay' ? again : refusal.remedy}`;
  throw new Refused({ ...refusal, commit: undefined, remedy });
}
