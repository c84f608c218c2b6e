// The branch that holds a review's code: when it may be overwritten, and when it may go.
import { DehubError } from '../../core/errors.js';
import { BRANCHES, isReviewBranch, MAIN } from '../../core/store/refs.js';
import { shellWord } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import { statementAt } from '../../view/git/statement-at.js';
import { fingerprintOf } from '../../view/reviews/standing.js';
import { isOpenReview, type Review } from '../../view/reviews/types.js';
import { decide } from '../../view/rules/decide.js';
import { fastForward } from '../git/move-ref.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { signerOf } from '../sign/signatory.js';
import { publish } from './push.js';
import type { Workspace } from './workspace.js';

/** Whether the local branch has, or once had, this commit. Replacing one that it never had would drop another's work. */
export async function hasHeld({ repository }: Clone, branch: string, code: string, commit: string): Promise<boolean> {
  if (commit === code) return true;
  const log = await repository.tryGit(['rev-list', '--walk-reflogs', BRANCHES + branch, '--']);
  const held = [code, ...log.stdout.toString().split('\n').filter(Boolean)];
  const lacking = await repository.lines(['rev-list', '-1', commit, '--stdin'], held.map((id) => `^${id}\n`).join(''));
  return lacking.length === 0;
}

/** Not one that the project keeps, that reviews are for, or that the rules guard. */
async function isOrdinary(workspace: Workspace, { number, opener }: Review, branch: string): Promise<boolean> {
  const { view } = workspace;
  if (branch === MAIN || isReviewBranch(branch)) return false;
  const prime = (await statementAt(view.repository, view.prime))?.text?.toString() ?? '';
  if (prime.split('\n').some((line) => line.startsWith('Keeps: ') && line.endsWith(` ${BRANCHES}${branch}`)))
    return false;
  const { reviews } = await workspace.list((other) => other.target === branch || other.branch === branch);
  if (reviews.some((other) => other.target === branch || (other.number !== number && isOpenReview(other))))
    return false;
  const policy = await view.policy();
  // The opener chose the branch, and must not borrow the lander's right to delete it.
  for (const person of [await workspace.signatory(), opener]) {
    const act = { branch, files: [], signers: [signerOf({ account: person.account ?? undefined, key: person.key })] };
    if (!(await decide(policy, { ...act, nonFastForward: false, payloadType: 'change' })).allowed) return false;
    if (!(await decide(policy, { ...act, nonFastForward: true })).allowed) return false;
  }
  return true;
}

/** Brings the local target up to date, if that only adds to it. */
async function followTarget({ clone, theirs, dialog }: Workspace, target: string): Promise<void> {
  const ref = BRANCHES + target;
  const [from, to] = [await clone.repository.readRef(ref), theirs.get(ref)];
  if (!from || !to || from === to) return;
  if (!(await clone.repository.isAncestor(from, to)))
    return dialog.warn(`Your ${target} has commits of its own, so it stays. On it, run \`dehub pull --rebase\`.`);
  await fastForward(clone, ref, { from, to, reason: 'land' }).catch((error: unknown) => {
    if (!(error instanceof DehubError)) throw error;
    dialog.warn(`Uncommitted work is in the way, so your ${target} stays. Later, run \`dehub pull\` on it.`);
  });
}

async function deleteLocal(
  { clone, dialog }: Workspace,
  branch: string,
  code: string,
  target: string,
): Promise<Tidied> {
  const tip = await clone.repository.readRef(BRANCHES + branch);
  if (tip === undefined) return {};
  if (tip !== code) {
    dialog.warn(`Your ${branch} is not at the version that landed, so it stays.`);
    return {};
  }
  const isCheckedOut = (await clone.currentBranch()) === branch;
  const git = async (...args: string[]): Promise<boolean> => (await tryWorkTreeGit(args, clone)).status === 0;
  const hasLeft = !isCheckedOut || (await git('switch', '--quiet', '--no-overwrite-ignore', '--', target));
  const switchedTo = isCheckedOut && hasLeft ? target : undefined;
  if (hasLeft && (await git('branch', '--delete', '--force', '--', branch))) return { deletedHere: true, switchedTo };
  dialog.warn(`Your ${branch} is in use, so it stays. Later: git branch -D ${shellWord(branch)}`);
  return { switchedTo };
}

export interface Tidied {
  /** Whether the code's branch was deleted on the remote, and in this clone. */
  deletedThere?: boolean;
  deletedHere?: boolean;
  switchedTo?: string;
}

/** After a review has landed. The review keeps the landed version's commits, so a branch that stands there can go. */
export async function tidyUp(workspace: Workspace, review: Review): Promise<Tidied> {
  const { branch, target, code, landedAs, change } = review;
  if (!branch || !target || !code || !landedAs) return {};
  await followTarget(workspace, target);
  const isNewest = change?.fingerprint.equals((await fingerprintOf(workspace.view, landedAs)) ?? Buffer.alloc(0));
  if (!isNewest || branch === target || !(await isOrdinary(workspace, review, branch))) return {};
  const ref = BRANCHES + branch;
  const there = workspace.isOnline ? workspace.theirs.get(ref) : undefined;
  const deletedThere = there === code && (await publish(workspace, [{ ref, to: undefined, replaces: true }]));
  if (there && workspace.theirs.has(ref))
    workspace.dialog.warn(`The remote's ${branch} is not at the version that landed, so it stays.`);
  return { deletedThere, ...(await deleteLocal(workspace, branch, code, target)) };
}
