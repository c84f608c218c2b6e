// Sorts a copy's branches and tags into those that verify and those to leave out.
import { type Refusal, Refused } from '../../core/refusal.js';
import { refNameFault } from '../../core/rules/admission/ref-rules.js';
import type { HistoryRequest, Target, Verification } from '../../core/rules/history/history.js';
import { refuseWithoutMain } from '../../core/rules/history/prime.js';
import { BRANCHES, MAIN_REF, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import type { Tips } from '../../view/git/tips.js';
import type { RefStanding } from '../../view/standing/standing.js';
import { standingsOf } from '../../view/standing/standing.js';

export interface VerifiedRefs extends Pick<Verification, 'prime' | 'checkpoint' | 'commits' | 'warnings'> {
  taken: Tips;
  /** The tags among them that are older than the prime commit. */
  unverified: string[];
  /** The branches and tags among them that the prime commit keeps. They are unverified too. */
  kept: string[];
  leftOut: Refusal[];
  /** Those among them that there is something to say of, such as that today's main would not allow them. */
  doubted: RefStanding[];
}

export function leaveOut(verified: VerifiedRefs, refusal: Refusal & { ref: string }): void {
  verified.taken.delete(refusal.ref);
  verified.unverified = verified.unverified.filter((ref) => ref !== refusal.ref);
  verified.kept = verified.kept.filter((ref) => ref !== refusal.ref);
  verified.doubted = verified.doubted.filter(({ ref }) => ref !== refusal.ref);
  verified.leftOut.push(refusal);
}

function targetOf([ref, id]: [string, string]): Target {
  return ref.startsWith(TAGS)
    ? { ref, id, tag: ref.slice(TAGS.length) }
    : { ref, id, branch: ref.slice(BRANCHES.length) };
}

/** Refuses if main does not verify. `mains` are asked only if there is no main among `tips`. */
export async function verifyRefs(
  repository: Repository,
  tips: Tips,
  request: Omit<HistoryRequest, 'targets'>,
): Promise<VerifiedRefs> {
  const main = tips.get(MAIN_REF);
  const mains = main === undefined ? request.mains : [main];
  if (mains.length === 0)
    refuseWithoutMain(
      [...tips.keys()].find((ref) => /^refs\/heads\/(master|main)$/i.test(ref))?.slice(BRANCHES.length),
    );
  const targets = [...tips].filter(([ref]) => !refNameFault(ref)).map(targetOf);
  targets.sort((left, right) => Number(right.ref === MAIN_REF) - Number(left.ref === MAIN_REF));
  const {
    refs,
    verified: _,
    ...facts
  } = await standingsOf(repository, { ...request, mains, targets, tips: async () => [...tips] });
  const verified: VerifiedRefs = { ...facts, taken: new Map(), unverified: [], kept: [], leftOut: [], doubted: [] };
  for (const verdict of refs) {
    if (verdict.disowned) {
      verified.leftOut.push(verdict.disowned);
      continue;
    }
    if (verdict.today || verdict.lookAlike) verified.doubted.push(verdict);
    if (verdict.status !== 'refused') verified.taken.set(verdict.ref, verdict.id);
    else if (verdict.ref === MAIN_REF) throw new Refused(verdict.refusal);
    else verified.leftOut.push(verdict.refusal);
    if (verdict.status === 'unverified') verified[verdict.kept ? 'kept' : 'unverified'].push(verdict.ref);
  }
  for (const ref of tips.keys()) {
    const cause = refNameFault(ref);
    if (cause) verified.leftOut.push({ ref, code: 'ref-not-allowed', cause, remedy: 'It needs another name.' });
  }
  return verified;
}
