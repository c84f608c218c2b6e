// Rules 9 and 10 of admission: what a push may ask of plugins, and what it may leave them to do.
import type { Policy, ReadPolicyFile, Signer } from '../../formats/config/types.js';
import { LIMITS } from '../../limits.js';
import { PushBudget } from '../../plugins/push-budget.js';
import { Refused, refuse } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import { MAIN } from '../../store/refs.js';
import { madeUpChange } from '../history/access.js';
import type { MainLine } from '../history/main-line.js';
import type { Judgement } from '../policy/judge.js';
import { judge } from '../policy/judge.js';
import type { RefusedPush } from './push.js';

/** Rule 9. Calls overlap, so the refusal names no commit: only their sum is the same on every machine. */
export async function withinPluginBudget<Verdict>(
  steps: number | undefined,
  judge: (budget: PushBudget) => Promise<Verdict>,
): Promise<Verdict | RefusedPush> {
  const budget = new PushBudget(steps);
  const admission = await budget.during(() => judge(budget));
  return budget.isExceeded ? { accepted: false, refusal: budget.refusal } : admission;
}

async function failureOf(call: Promise<unknown>): Promise<string | undefined> {
  try {
    await call;
    return undefined;
  } catch (error) {
    if (error instanceof Refused && error.code === 'plugin-failed') return error.refusal.cause;
    throw error;
  }
}

/** The accounts whose every key is a plugin that fails, instead of saying no, on a made-up signature. */
async function silencedAccounts({ accounts }: Policy): Promise<Map<string, string>> {
  const silenced = new Map<string, string>();
  for (const { id, keys } of accounts.values()) {
    if (!keys.every(({ kind }) => kind === 'plugin')) continue;
    const failures = await Promise.all(
      keys.map((key) => failureOf(key.verify(Buffer.alloc(33), Buffer.alloc(64), ''))),
    );
    if (failures[0] !== undefined && !failures.includes(undefined)) silenced.set(id, failures[0]);
  }
  return silenced;
}

/** Why plugins fail on a change to the config that everybody has signed, if they do. */
export async function failureOnMending(policy: Policy, read: ReadPolicyFile): Promise<string | undefined> {
  const config = await read(CONFIG_PATH, LIMITS.configBytes);
  if (policy.plugins.size === 0 || typeof config === 'string') return undefined;
  const blobs = { size: async () => config.length, read: async () => config };
  const signedBy = (accounts: string[]): Promise<Judgement> => {
    const signers = accounts.map((account): Signer => ({ kind: 'account', account, key: account }));
    return judge(policy, { ...madeUpChange(MAIN, [CONFIG_PATH], signers), text: 'Change the config', blobs });
  };
  const everybody = [...policy.accounts.keys()];
  const failure = await failureOf(signedBy(everybody));
  if (failure !== undefined) return failure;
  const silenced = await silencedAccounts(policy);
  if (silenced.size === 0 || !(await signedBy(everybody)).allowed) return undefined;
  const others = signedBy(everybody.filter((account) => !silenced.has(account)));
  return (await failureOf(others)) ?? ((await others).allowed ? undefined : [...silenced.values()][0]);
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
