import { MAIN } from '../../core/store/refs.js';
import type { Clone } from '../../view/git/clone.js';

/** Where the pin goes when its commit is rewritten before anyone else has it, as when a new project is amended. */
export async function rewrittenPin(clone: Clone, rewritten: ReadonlyMap<string, string>): Promise<string | undefined> {
  const pin = await clone.pin();
  if (pin === undefined || !rewritten.has(pin) || (await clone.currentBranch()) !== MAIN) return undefined;
  const published = await clone.git(['for-each-ref', '--count=1', '--contains', pin, 'refs/remotes/']);
  return published === '' ? rewritten.get(pin) : undefined;
}
