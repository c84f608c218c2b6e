// Asking the verifier in a clone, which supplies its own mains and its pin.
import { UsageError } from '../../core/errors.js';
import type { Refusal } from '../../core/refusal.js';
import type { HistoryRequest, Target, Verification } from '../../core/rules/history/history.js';
import { BRANCHES, MAIN, TAGS } from '../../core/store/refs.js';
import { type Branch, Clone, mainsAmong } from '../git/clone.js';
import { followedReviews } from '../git/review-refs.js';
import { readTips } from '../git/tips.js';
import type { Standings } from '../standing/standing.js';
import { standingsOf } from '../standing/standing.js';
import { refusalIn, verifyHistory } from '../verdicts/verify.js';

/** What is left out is the clone's own. */
export type CloneRequest = Partial<Omit<HistoryRequest, 'targets'>>;

export async function mainTips(clone: Clone, branches?: readonly Branch[]): Promise<string[]> {
  return mainsAmong(branches ?? (await clone.branches())).map(({ id }) => id);
}

export const fetchedMains = (branches: readonly Branch[]): string[] =>
  mainsAmong(branches).flatMap(({ id, remote }) => (remote === undefined ? [] : id));

export const branchTarget = ({ ref, id, name }: Branch): Target => ({ ref, id, branch: name });

export async function verifyInClone(
  clone: Clone,
  targets: readonly Target[],
  request: CloneRequest = {},
): Promise<Verification> {
  const [mains, pin] = await Promise.all([request.mains ?? mainTips(clone), request.pin ?? clone.pin()]);
  return verifyHistory(clone.repository, { ...request, mains, targets, pin });
}

/** For an object that no ref holds yet. One that is to become main is the only main that counts. */
export function verifyCandidate(clone: Clone, target: Target, pin?: string): Promise<Verification> {
  const isMain = 'branch' in target && target.branch === MAIN;
  return verifyInClone(clone, [target], { mains: isMain ? [target.id] : undefined, pin });
}

/** Why a remote would refuse the target, if it would. `pin` stands in for the clone's own. */
export async function refusalFor(clone: Clone, target: Target, pin?: string): Promise<Refusal | undefined> {
  return refusalIn(await verifyCandidate(clone, target, pin));
}

/** Every branch and tag, remote-tracking branches too, with the mains first. */
export async function everyTarget(clone: Clone, listing: Promise<readonly Branch[]>): Promise<Target[]> {
  const { repository } = clone;
  const [branches, refs, reviews] = await Promise.all([
    listing,
    repository.listRefs([TAGS]),
    followedReviews(repository),
  ]);
  const tags = refs.filter(({ symbolic }) => !symbolic);
  const mainsFirst = branches.toSorted((left, right) => Number(right.name === MAIN) - Number(left.name === MAIN));
  return [
    ...[...mainsFirst, ...reviews].map(branchTarget),
    ...tags.map(({ ref, id }) => ({ ref, id, tag: ref.slice(TAGS.length) })),
  ];
}

/** What `dehub verify --all` does, for the repository around a folder. Throws only if it cannot list its refs. */
export async function verifyRepository(
  folder: string,
  options: Omit<HistoryRequest, 'mains' | 'targets'> = {},
): Promise<Verification> {
  const clone = await Clone.find(folder);
  if (!(clone instanceof Clone)) throw new UsageError('not-a-repository', clone.reason);
  try {
    const listing = clone.branches();
    const targets = await everyTarget(clone, listing);
    return await verifyInClone(clone, targets, { ...options, mains: await mainTips(clone, await listing) });
  } finally {
    await clone.close();
  }
}

/** Every branch and tag at hand, by the name that it has or would have on a remote. */
export async function tipsAtHand({ repository }: Clone, branches: readonly Branch[]): Promise<[string, string][]> {
  const tags = await readTips(repository, [TAGS]);
  return [...branches.map(({ name, id }): [string, string] => [BRANCHES + name, id]), ...tags];
}

/** Where these refs stand, by the clone's own mains and pin unless the request gives others. */
export async function standingsInClone(
  clone: Clone,
  branches: readonly Branch[],
  targets: readonly Target[],
  request: CloneRequest = {},
): Promise<Standings> {
  const [mains, pin] = await Promise.all([request.mains ?? mainTips(clone, branches), request.pin ?? clone.pin()]);
  return standingsOf(clone.repository, {
    ...request,
    mains,
    targets,
    pin,
    fetched: fetchedMains(branches),
    tips: () => tipsAtHand(clone, branches),
  });
}
