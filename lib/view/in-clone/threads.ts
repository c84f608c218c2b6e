// The threads of a clone. Nothing here has been admitted by anyone, so every chain is verified before it is read.
import { type Refusal, Refused } from '../../core/refusal.js';
import type { RefVerdict } from '../../core/rules/history/history.js';
import { refuseWithoutMain } from '../../core/rules/history/prime.js';
import type { SessionOptions } from '../../core/rules/history/session.js';
import { type Branch, type Clone, mainsAmong } from '../git/clone.js';
import { readThread, type Thread, threadsAmong } from '../reviews/thread.js';
import type { UnnumberedSummary } from '../reviews/unnumbered.js';
import { rowOfRefused, rowOfThread } from '../reviews/unnumbered.js';
import { refLabel } from '../verdicts/format-refusal.js';
import { ProjectView } from '../verdicts/project-view.js';
import { branchTarget, mainTips, verifyInClone } from './verify.js';

export interface CloneProject {
  clone: Clone;
  branches: Branch[];
  pin: string | undefined;
  /** At the main that is furthest along, of those that verify. */
  view: ProjectView;
  /** Each main that was passed over because it does not verify. */
  refusedMains: Refusal[];
}

/** `label` is the thread's name, or REMOTE/NAME for a copy that has diverged from another. */
export type FoundThread = { label: string; branch: Branch } & (
  | { thread: Thread; refusal?: undefined }
  | { thread?: undefined; refusal: Refusal }
);

type Progress = SessionOptions['onProgress'];

async function verifyBranches(
  { clone, branches, pin }: Pick<CloneProject, 'clone' | 'branches' | 'pin'>,
  chosen: readonly Branch[],
  onProgress: Progress,
): Promise<RefVerdict[]> {
  const mains = await mainTips(clone, branches);
  return (await verifyInClone(clone, chosen.map(branchTarget), { mains, pin, onProgress })).refs;
}

/** Refuses if no main verifies. `trusted` stands in for the clone's pin. */
export async function openProject(clone: Clone, onProgress?: Progress, trusted?: string): Promise<CloneProject> {
  const [branches, pin] = await Promise.all([clone.branches(), trusted ?? clone.pin()]);
  const verdicts = await verifyBranches({ clone, branches, pin }, mainsAmong(branches), onProgress);
  const refusedMains = verdicts.flatMap((verdict) => (verdict.status === 'refused' ? [verdict.refusal] : []));
  let view: ProjectView | undefined;
  // The local main usually lags behind what was fetched, and is ahead just after a combine.
  for (const { id, status } of verdicts) {
    if (status !== 'verified' || id === view?.mainTip || (view && !(await view.leadsTo(view.mainTip, id)))) continue;
    view = await ProjectView.open(clone.repository, id, { pin });
  }
  if (view) return { clone, branches, pin, view, refusedMains };
  if (refusedMains[0]) throw new Refused(refusedMains[0]);
  return refuseWithoutMain(undefined);
}

/** The copies of one thread that no other copy contains. Of equals the first stays, which is the local one. */
async function newestCopies(view: ProjectView, copies: readonly Branch[]): Promise<Branch[]> {
  const distinct = copies.filter(({ id }, at) => copies.findIndex((other) => other.id === id) === at);
  const newest: Branch[] = [];
  for (const copy of distinct) {
    let isBehind = false;
    for (const other of distinct) {
      // A copy whose history cannot be read hides no other, and is refused when it is verified.
      isBehind ||= other !== copy && (await view.leadsTo(copy.id, other.id).catch(() => false));
    }
    if (!isBehind) newest.push(copy);
  }
  return newest;
}

/** Every thread, local or fetched; or those that `wanted` names, as NAME or as REMOTE/NAME. */
export async function findThreads(
  project: CloneProject,
  wanted?: string,
  onProgress?: Progress,
): Promise<FoundThread[]> {
  const { view } = project;
  const all = await threadsAmong(view, project.branches);
  const named = all.filter(({ name }) => wanted === undefined || name === wanted);
  const byName = new Map<string, Branch[]>();
  for (const branch of named.length > 0 ? named : all.filter(({ ref }) => refLabel(ref) === wanted)) {
    byName.set(branch.name, [...(byName.get(branch.name) ?? []), branch]);
  }
  const chosen: { label: string; branch: Branch }[] = [];
  for (const [name, copies] of byName) {
    const newest = await newestCopies(view, copies);
    chosen.push(...newest.map((branch) => ({ branch, label: newest.length > 1 ? refLabel(branch.ref) : name })));
  }
  // Commits that main refused are pushed to a thread, and are judged as its own although the local main still has them.
  const branches = project.branches.filter(({ ref }) => !project.refusedMains.some((refusal) => refusal.ref === ref));
  const verdicts = await verifyBranches(
    { ...project, branches },
    chosen.map(({ branch }) => branch),
    onProgress,
  );
  const found: FoundThread[] = [];
  for (const [at, { label, branch }] of chosen.entries()) {
    const verdict = verdicts[at] as RefVerdict;
    try {
      if (verdict.status === 'refused') throw new Refused(verdict.refusal);
      found.push({ label, branch, thread: await readThread(view, branch.name, branch.id) });
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      found.push({ label, branch, refusal: error.refusal });
    }
  }
  const updated = ({ thread }: FoundThread): number => thread?.commits.at(-1)?.date?.getTime() ?? 0;
  return found.sort((left, right) => updated(right) - updated(left));
}

export const rowOfFound = ({ label, branch, thread, refusal }: FoundThread): UnnumberedSummary =>
  thread ? rowOfThread(thread, label) : rowOfRefused(branch.name, branch.id, refusal, label);
