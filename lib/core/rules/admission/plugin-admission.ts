// Rules 9 and 10 of admission: what a push may ask of plugins, and what it may leave them to do.

import { failureOnMending } from '../../../view/rules/lint/plugins.js';
import { CONFIG_PATH } from '../../formats/config/types.js';
import { PushBudget } from '../../plugins/push-budget.js';
import { refuse } from '../../refusal.js';
import { MAIN } from '../../store/refs.js';
import type { MainLine } from '../history/main-line.js';
import type { Admission } from './push.js';

/** Rule 9. Calls overlap, so the refusal names no commit: only their sum is the same on every machine. */
export async function withinPluginBudget(
  steps: number | undefined,
  judge: (budget: PushBudget) => Promise<Admission>,
): Promise<Admission> {
  const budget = new PushBudget(steps);
  const admission = await budget.during(() => judge(budget));
  return budget.isExceeded ? { accepted: false, refusal: budget.refusal } : admission;
}

async function failureAt(main: MainLine): Promise<string | undefined> {
  const policy = await main.policy();
  if (policy.plugins.size === 0) return undefined;
  const { repository, lineage } = main.session;
  const { tree } = await repository.commit(lineage.id(main.tip));
  return failureOnMending(policy, async (path, maxBytes) => {
    const entry = await repository.entry(tree, Buffer.from(path));
    return entry ? repository.blob(entry.id, maxBytes) : 'missing';
  });
}

/** Rule 10. A project that is in this state already loses nothing by a move or by a further push. */
export async function checkMendable(main: MainLine, before: MainLine | undefined, moving: boolean): Promise<void> {
  const failure = await failureAt(main);
  if (failure === undefined) return;
  const cause = `With these plugins on ${MAIN}, ${CONFIG_PATH} may never change again. Tried on such a change: ${failure}`;
  if (moving || (before && (await failureAt(before)) !== undefined)) return main.session.warn([cause]);
  refuse(
    'plugin-failed',
    cause,
    'Amend the commit that brings it: mend the plugin, or put a rule before it that allows changes to .dehub/** without it. `dehub check` tries it.',
  );
}
