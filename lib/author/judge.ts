// Asks the verifier about an object that no ref holds yet.
import { type Clone, mainsAmong } from '../git/clone.js';
import { MAIN } from '../git/refs.js';
import type { Refusal } from '../refusal.js';
import { type Target, verifyHistory } from '../verify/history.js';

/** Why a remote would refuse the target, if it would. `pin` stands in for the clone's own. */
export async function refusalFor(clone: Clone, target: Target, pin?: string): Promise<Refusal | undefined> {
  const isMain = 'branch' in target && target.branch === MAIN;
  const mains = isMain ? [target.id] : mainsAmong(await clone.branches()).map(({ id }) => id);
  const request = { mains, targets: [target], pin: pin ?? (await clone.pin()) };
  const [verdict] = (await verifyHistory(clone.repository, request)).refs;
  return verdict?.status === 'refused' ? verdict.refusal : undefined;
}

/** Where the pin goes when its commit is rewritten before anyone else has it, as when a new project is amended. */
export async function rewrittenPin(clone: Clone, rewritten: ReadonlyMap<string, string>): Promise<string | undefined> {
  const pin = await clone.pin();
  if (pin === undefined || !rewritten.has(pin) || (await clone.currentBranch()) !== MAIN) return undefined;
  const published = await clone.git(['for-each-ref', '--count=1', '--contains', pin, 'refs/remotes/']);
  return published === '' ? rewritten.get(pin) : undefined;
}
