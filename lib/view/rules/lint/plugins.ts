import {
  CONFIG_PATH,
  type Decision,
  type Policy,
  type ReadPolicyFile,
  type Signer,
} from '../../../core/formats/config/types.js';
import { LIMITS } from '../../../core/limits.js';
import { Refused } from '../../../core/refusal.js';
import { decide } from '../decide.js';
import { changeOf } from '../samples.js';
import type { Warning } from './warning.js';

/** Why plugins fail on a change to the config that everybody has signed, if they do. */
export async function failureOnMending(policy: Policy, read: ReadPolicyFile): Promise<string | undefined> {
  const config = await read(CONFIG_PATH, LIMITS.configBytes);
  if (policy.plugins.size === 0 || typeof config === 'string') return undefined;
  const blobs = { size: async () => config.length, read: async () => config };
  const signedBy = (accounts: string[]): Promise<Decision> => {
    const signers = accounts.map((account): Signer => ({ kind: 'account', account, key: account }));
    return decide(policy, { ...changeOf('main', [CONFIG_PATH], signers), text: 'Change the config', blobs });
  };
  const everybody = [...policy.accounts.keys()];
  const failure = await failureOf(signedBy(everybody));
  if (failure !== undefined) return failure;
  const silenced = await silencedAccounts(policy);
  if (silenced.size === 0 || !(await signedBy(everybody)).allowed) return undefined;
  const others = signedBy(everybody.filter((account) => !silenced.has(account)));
  return (await failureOf(others)) ?? ((await others).allowed ? undefined : [...silenced.values()][0]);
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

/** A plugin that fails on a change to the config also blocks the commit that would mend it. */
export async function pluginWarnings(policy: Policy, read: ReadPolicyFile): Promise<Warning[]> {
  const failure = await failureOnMending(policy, read);
  if (failure === undefined) return [];
  const problem = `once this is on main, the config may never change again, so a remote refuses the push. Tried on such a change: ${failure}`;
  const advice = 'Mend the plugin now, and put a rule before it that allows changes to .dehub/** without it.';
  return [{ code: 'failing-plugin', problem, advice }];
}
