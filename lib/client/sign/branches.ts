// Which commit a branch's name means, in a clone that may hold it locally, from a remote, or both.
// A remote takes only what has its tip on the first-parent line. A local commit is safe through any parent.
import { DehubError, UsageError } from '../../core/errors.js';
import { declaredVersion } from '../../core/rules/policy/version.js';
import { hasConfig } from '../../core/store/has-config.js';
import { BRANCHES, isReviewBranch, MAIN } from '../../core/store/refs.js';
import { quoted, shellWord } from '../../core/text.js';
import { readThreadCommits } from '../../view/commits/thread-commit.js';
import type { Branch, Clone } from '../../view/git/clone.js';
import { fetchedMainsFirst } from '../../view/git/clone.js';
import { isOnLine } from '../../view/git/reach.js';
import { refLabel } from '../../view/verdicts/format-refusal.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import type { Dialog } from './dialog.js';
import type { Place } from './place.js';
import { refusalOfNew } from './shallow.js';

export interface NamedBranch {
  name: string;
  /** The commit that is meant. */
  id: string;
  local?: Branch;
  remote?: Branch;
}

export const remoteName = ({ remote, name }: Branch): string => `${remote}/${name}`;

/** A local branch if there is one of that name, and otherwise a remote-tracking one. `origin/NAME` means origin's. */
export async function findBranch(clone: Clone, given: string): Promise<NamedBranch> {
  const branches = await clone.branches();
  const localOf = (name: string): Branch | undefined => branches.find(({ ref }) => ref === `${BRANCHES}${name}`);
  const exact = localOf(given) ?? branches.find(({ ref }) => ref === given || ref === `refs/remotes/${given}`);
  const name = exact?.name ?? given;
  const remotes = branches.filter((branch) => branch.name === name && branch.remote !== undefined);
  const usual = (await clone.setting(`branch.${name}.remote`)) ?? 'origin';
  const only = exact === undefined && remotes.length === 1 ? remotes[0] : undefined;
  const remote = exact?.remote === undefined ? (remotes.find((branch) => branch.remote === usual) ?? only) : exact;
  const meant = exact ?? remote;
  if (meant) return { name, id: meant.id, local: localOf(name), remote };
  const next =
    remotes.length > 0
      ? `Choose one of ${remotes.map(remoteName).join(', ')}.`
      : 'Run `git fetch`, then see `git branch --all`.';
  throw new UsageError('not-found', `There is no branch ${quoted(given)} here. ${next}`);
}

/** A branch to land on: its remote's tip, if the local branch is merely behind that. */
export async function newestOf(clone: Clone, given: string): Promise<NamedBranch & { diverged: boolean }> {
  const found = await findBranch(clone, given);
  const { local, remote } = found;
  if (!local || !remote || (await isOnLine(clone.repository, remote.id, local.id))) {
    return { ...found, id: local?.id ?? found.id, diverged: false };
  }
  return { ...found, id: remote.id, diverged: !(await clone.repository.isAncestor(local.id, remote.id)) };
}

/**
 * The tip that a thread is compared with. Someone whose commits main refused pushes them to a thread, and their own main
 * still holds them. They are then the proposal, not its base.
 */
export async function baseFor<Onto extends NamedBranch>(clone: Clone, onto: Onto, thread: NamedBranch): Promise<Onto> {
  const { name, local, remote } = onto;
  if (!local || !remote || (await clone.repository.isAncestor(local.id, remote.id))) return onto;
  if (!(await clone.repository.isAncestor(local.id, thread.id))) return onto;
  const refusal = await refusalOfNew(clone, { ref: local.ref, id: local.id, branch: name });
  return refusal ? { ...onto, id: remote.id, diverged: false } : onto;
}

async function askForThread(clone: Clone, onto: string, dialog: Dialog): Promise<string> {
  const current = await clone.currentBranch();
  if (current !== undefined && current !== MAIN && current !== onto) return current;
  const names: string[] = [];
  for (const { name, id } of dialog.chooseThread ? await clone.branches() : []) {
    if (name === MAIN || name === onto || names.includes(name)) continue;
    const { tree } = await clone.repository.commit(id);
    const isReview = isReviewBranch(name) && (await declaredVersion(clone.repository, tree)) === 2;
    if (!isReview && (await hasConfig(clone.repository, tree))) names.push(name);
  }
  if (dialog.chooseThread && names.length > 0) return dialog.chooseThread(names);
  throw new UsageError('answer-needed', 'No thread is checked out, so name one. `dehub reviews` lists them.');
}

/** Whether all that the remote adds is talk and signatures: no files, and no other description. */
async function addsNothingToRead(clone: Clone, local: Branch, remote: Branch): Promise<boolean> {
  const { repository } = clone;
  const added = await repository.lines(['rev-list', '--first-parent', remote.id, `^${local.id}`, '--']);
  if ((await repository.commit(local.id)).tree !== (await repository.commit(remote.id)).tree) return false;
  const newest = (await readThreadCommits(repository, added)).find(({ description }) => description)?.description;
  for (let id: string | undefined = local.id; newest && id; id = (await repository.commit(id)).parents[0]) {
    const known = (await readThreadCommits(repository, [id]))[0]?.description;
    if (known) return known.equals(newest);
  }
  return newest === undefined;
}

/** The thread that is meant. Fetched approvals and comments count without a pull; fetched changes never slip in. */
export async function findThread(
  clone: Clone,
  given: string | undefined,
  onto: string,
  dialog: Dialog,
): Promise<NamedBranch> {
  const found = await findBranch(clone, given ?? (await askForThread(clone, onto, dialog)));
  const { name, id, local, remote } = found;
  if (name === MAIN || name === onto)
    throw new UsageError('bad-argument', `${name} is not a thread for ${onto}. Name another branch.`);
  if (!local || !remote || id === remote.id || (await isOnLine(clone.repository, remote.id, id))) return found;
  if (!(await clone.repository.isAncestor(id, remote.id))) {
    dialog.warn(`${name} and ${remoteName(remote)} have diverged. This is about your own ${name}.`);
    return found;
  }
  if (await addsNothingToRead(clone, local, remote)) return { ...found, id: remote.id };
  throw new DehubError(
    'ambiguous',
    `${remoteName(remote)} proposes something newer than your ${name}. Pull and read it, or name it: ${shellWord(remoteName(remote))}.`,
  );
}

export function placeOf({ name, local }: NamedBranch): Place {
  return { branch: name, ref: `${BRANCHES}${name}`, tip: local?.id };
}

/** A local branch that was just made from a remote's follows it, as after `git switch`. */
export async function trackIfNew(clone: Clone, { name, local, remote }: NamedBranch): Promise<void> {
  if (!local && remote) await tryWorkTreeGit(['branch', `--set-upstream-to=${remote.ref}`, '--', name], clone);
}

/** For advice: the command that approves or lands a thread. */
export function threadCommand(verb: 'approve' | 'combine' | 'land', thread: string, onto: string): string {
  return `dehub ${verb} ${shellWord(thread)}${onto === MAIN ? '' : ` --onto ${shellWord(onto)}`}`;
}

/** A bare `git rebase` is onto the thread's own upstream, so after a merge of main it would copy main's commits. */
export async function rebaseInsteadOf(clone: Clone, merged: string): Promise<string> {
  for (const { id, ref } of fetchedMainsFirst(await clone.branches())) {
    if (await isOnLine(clone.repository, merged, id)) return `git rebase ${shellWord(refLabel(ref))}`;
  }
  return (await clone.resolveCommit('@{upstream}')) ? 'git rebase' : `git rebase ${MAIN}`;
}
