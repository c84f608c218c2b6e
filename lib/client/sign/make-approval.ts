import type { Credential } from '../../core/formats/payload/types.js';
import { zeroIdLike } from '../../core/store/ids.js';
import type { Destination } from '../../view/changes/destination.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { type Signatory, signApproval } from './signatory.js';

/** The signature that counts for a change at its destination. In version 1 that is an ordinary credential. */
export async function makeApproval(onto: Destination, change: TotalChange, signatory: Signatory): Promise<Credential> {
  const { start, fingerprint } = change;
  if (onto.version === 1) return signatory.sign(fingerprint);
  // A range may start in the middle of a thread, and a base must be on the destination's own line.
  const base = start === undefined ? zeroIdLike(onto.id) : await onto.view.newestReached(start, onto.id);
  return signApproval(signatory, fingerprint, { branch: Buffer.from(onto.name), base });
}
