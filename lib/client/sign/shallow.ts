// A shallow clone with no pin cannot verify its history, but git can commit and push from it. So what is made there is
// judged from the cut on, and the remote judges the rest. Nothing that reports on history may trust the cut.
import type { Refusal } from '../../core/refusal.js';
import { Refused } from '../../core/refusal.js';
import type { Target } from '../../core/rules/history/history.js';
import { hasConfig } from '../../core/store/has-config.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import type { Clone } from '../../view/git/clone.js';
import { mainTips, refusalFor, verifyInClone } from '../../view/in-clone/verify.js';
import type { ProjectView } from '../../view/verdicts/project-view.js';
import { refusalIn } from '../../view/verdicts/verify.js';

/** The oldest commit with a config on a line that is cut short, in a clone that has no pin. */
async function cutUnder(clone: Clone, tip: string | undefined): Promise<string | undefined> {
  const { repository } = clone;
  if (!repository.isShallow || tip === undefined || (await clone.pin()) !== undefined) return undefined;
  const line = await repository.lines(['rev-list', '--first-parent', '--reverse', tip, '--']);
  for (const id of line) {
    const { tree, parents } = await repository.commit(id);
    if (parents.length === 0) return undefined;
    if (await hasConfig(repository, tree)) return id;
  }
  return undefined;
}

/** The clone's pin, or failing that the cut under a main: this one, or the most trusted. */
export async function pinForAuthoring(clone: Clone, main?: string): Promise<string | undefined> {
  if (!clone.repository.isShallow) return clone.pin();
  return (await cutUnder(clone, main ?? (await mainTips(clone))[0])) ?? clone.pin();
}

/** Why a remote would refuse what was just made, as far as this clone can see. `pin` stands in for the clone's own. */
export async function refusalOfNew(
  clone: Clone,
  target: Extract<Target, { branch: string }>,
  pin?: string,
): Promise<Refusal | undefined> {
  if (!clone.repository.isShallow || pin !== undefined) return refusalFor(clone, target, pin);
  const isMain = target.branch === MAIN;
  const mains = isMain ? [target.id] : await mainTips(clone);
  const refusal = await refusalFor(clone, target, await pinForAuthoring(clone, mains[0]));
  if (isMain || (mains.length > 0 && refusal?.code !== 'history-incomplete')) return refusal;
  // main is not here, or the thread is cut above its fork point.
  const cut = await cutUnder(clone, target.id);
  return cut ? refusalIn(await verifyInClone(clone, [target], { mains: [cut], pin: cut })) : refusal;
}

/** Refuses a new commit that the branch would not take. The line under it must have verified. */
export async function requireAccepted(view: ProjectView, id: string, branch: string): Promise<void> {
  const verdict = await view.commitVerdict(id, branch);
  if (verdict.status === 'refused') throw new Refused({ ...verdict.refusal, ref: BRANCHES + branch });
}
