// Sorts a copy's branches and tags into those that verify and those to leave out.
import { BRANCHES, MAIN_REF, TAGS } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import { type Refusal, Refused } from '../refusal.js';
import { type HistoryRequest, type Target, type Verification, verifyHistory } from '../verify/history.js';
import { refuseWithoutMain } from '../verify/prime.js';
import { refNameFault } from '../verify/ref-rules.js';
import type { Tips } from './tips.js';

export interface Sifted extends Pick<Verification, 'prime' | 'checkpoint' | 'commits' | 'warnings'> {
  taken: Tips;
  /** The tags among them that are older than the prime commit. */
  unverified: string[];
  leftOut: Refusal[];
}

export function leaveOut(sifted: Sifted, refusal: Refusal & { ref: string }): void {
  sifted.taken.delete(refusal.ref);
  sifted.unverified = sifted.unverified.filter((ref) => ref !== refusal.ref);
  sifted.leftOut.push(refusal);
}

function targetOf([ref, id]: [string, string]): Target {
  return ref.startsWith(TAGS)
    ? { ref, id, tag: ref.slice(TAGS.length) }
    : { ref, id, branch: ref.slice(BRANCHES.length) };
}

/** Refuses if main does not verify. `mains` are asked only if there is no main among `tips`. */
export async function sift(
  repository: Repository,
  tips: Tips,
  request: Omit<HistoryRequest, 'targets'>,
): Promise<Sifted> {
  const main = tips.get(MAIN_REF);
  const mains = main === undefined ? request.mains : [main];
  if (mains.length === 0) refuseWithoutMain(tips.has(`${BRANCHES}master`) ? 'master' : undefined);
  const targets = [...tips].filter(([ref]) => !refNameFault(ref)).map(targetOf);
  targets.sort((left, right) => Number(right.ref === MAIN_REF) - Number(left.ref === MAIN_REF));
  const { refs, verified: _, ...facts } = await verifyHistory(repository, { ...request, mains, targets });
  const sifted: Sifted = { ...facts, taken: new Map(), unverified: [], leftOut: [] };
  for (const verdict of refs) {
    if (verdict.status !== 'refused') sifted.taken.set(verdict.ref, verdict.id);
    else if (verdict.ref === MAIN_REF) throw new Refused(verdict.refusal);
    else sifted.leftOut.push(verdict.refusal);
    if (verdict.status === 'unverified') sifted.unverified.push(verdict.ref);
  }
  for (const ref of tips.keys()) {
    const cause = refNameFault(ref);
    if (cause) sifted.leftOut.push({ ref, code: 'ref-not-allowed', cause, remedy: 'It needs another name.' });
  }
  return sifted;
}
