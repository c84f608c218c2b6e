import type { Policy, ReadPolicyFile } from '../../../core/formats/config/types.js';
import { failureOnMending } from '../../../core/rules/admission/plugin-admission.js';
import type { Warning } from './warning.js';

/** A plugin that fails on a change to the config also blocks the commit that would mend it. */
export async function pluginWarnings(policy: Policy, read: ReadPolicyFile): Promise<Warning[]> {
  const failure = await failureOnMending(policy, read);
  if (failure === undefined) return [];
  const problem = `once this is on main, the config may never change again, so a remote refuses the push. Tried on such a change: ${failure}`;
  const advice = 'Mend the plugin now, and put a rule before it that allows changes to .dehub/** without it.';
  return [{ code: 'failing-plugin', problem, advice }];
}
