import { LIMITS } from '../../limits.js';
import { Refused } from '../../refusal.js';
import { decide } from '../decide.js';
import { CONFIG_PATH, type Policy, type ReadPolicyFile, type Signer } from '../types.js';
import { changeOf } from './samples.js';
import type { Warning } from './warning.js';

/** A plugin that fails on a change to the config, signed by everybody, also blocks the commit that would mend it. */
export async function pluginWarnings(policy: Policy, read: ReadPolicyFile): Promise<Warning[]> {
  const config = await read(CONFIG_PATH, LIMITS.configBytes);
  if (policy.plugins.size === 0 || typeof config === 'string') return [];
  const everybody = [...policy.accounts.keys()].map((account): Signer => ({ kind: 'account', account, key: account }));
  const blobs = { size: async () => config.length, read: async () => config };
  try {
    await decide(policy, { ...changeOf('main', [CONFIG_PATH], everybody), text: 'Change the config', blobs });
    return [];
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const problem = `once this is on main, the config may never change again. Tried on such a change: ${error.refusal.cause}`;
    const advice = 'Mend the plugin now, and put a rule before it that allows changes to .dehub/** without it.';
    return [{ code: 'failing-plugin', problem, advice }];
  }
}
