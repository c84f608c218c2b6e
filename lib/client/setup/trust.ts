// What a clone trusts: its pin, or failing that the prime commit of the main that it already has.
import { Refused, refusalOf } from '../../core/refusal.js';
import type { Verification } from '../../core/rules/history/history.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import { type Clone, PIN_SETTING } from '../../view/git/clone.js';
import { mainTips, verifyCandidate } from '../../view/in-clone/verify.js';
import { ProjectView } from '../../view/verdicts/project-view.js';
import { refusalIn } from '../../view/verdicts/verify.js';

/** Undefined if the clone has no pin, and no main that has adopted dehub. */
export async function trustedCommit(clone: Clone): Promise<string | undefined> {
  const pin = await clone.pin();
  if (pin !== undefined) return pin;
  for (const tip of await mainTips(clone)) {
    try {
      return (await ProjectView.open(clone.repository, tip)).prime;
    } catch (error) {
      if (refusalOf(error).code !== 'config-invalid') throw error;
    }
  }
  return undefined;
}

export async function setPin(clone: Clone, id: string): Promise<void> {
  await clone.repository.git(['config', '--local', '--replace-all', PIN_SETTING, id]);
}

/** Refuses unless the local branch of that name would verify if it stood at `id`. */
export async function requireVerified(clone: Clone, branch: string, id: string, pin?: string): Promise<Verification> {
  const target = { ref: BRANCHES + branch, id, branch };
  const result = await verifyCandidate(clone, target, pin ?? (await trustedCommit(clone)));
  const refusal = refusalIn(result);
  if (refusal) throw new Refused(refusal);
  return result;
}

/** Where the pin goes when its commit is rewritten before anyone else has it, as when a new project is amended. */
export async function rewrittenPin(clone: Clone, rewritten: ReadonlyMap<string, string>): Promise<string | undefined> {
  const pin = await clone.pin();
  if (pin === undefined || !rewritten.has(pin) || (await clone.currentBranch()) !== MAIN) return undefined;
  const published = await clone.git(['for-each-ref', '--count=1', '--contains', pin, 'refs/remotes/']);
  return published === '' ? rewritten.get(pin) : undefined;
}
