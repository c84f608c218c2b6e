// Verifying branches and tags from the prime commit (docs/protocol.md, "History"), as any clone can.
import { CacheFile } from '../../store/cache-file.js';
import { NONE } from '../../store/lineage/forest.js';
import { LineageFile } from '../../store/lineage/lineage-file.js';
import type { Repository } from '../../store/repository.js';
import { hasLargePack } from '../../store/stored-files.js';
import { checkObjectStore } from '../../store/true-objects.js';
import { type HistoryCheck, type RefVerdict, refused, startCheck, type Target } from './history-check.js';
import { openSession } from './pin.js';
import { refuseWithoutMain } from './prime.js';
import { mayUseCache, type Session, type SessionOptions } from './session.js';

export type { RefVerdict, Target };

export interface HistoryRequest extends SessionOptions {
  /**
   * The tips of main that are at hand, the most trusted first. That one decides the prime commit. A thread forks
   * from whichever of them shares the most with it, and that much of it is verified too.
   */
  mains: readonly string[];
  targets: readonly Target[];
  /** The full id of the prime commit or of a later commit of main. A shallow clone is verified from it. */
  pin?: string;
  /** Skips hashing the repository's objects. Only for one that takes objects through git's own checks alone, as a server's does. */
  trustObjects?: boolean;
  /** Judged in the same run, after the targets. They count for neither `verified` nor `commits`. */
  besides?: readonly Target[];
}

export interface Verification {
  /** No target was refused. */
  verified: boolean;
  /** The prime commit that was trusted; or, in a shallow clone, the pin, as `checkpoint`. */
  prime?: string;
  checkpoint?: string;
  /** In a shallow clone, an approval counted though the commit that it was given for is not at hand. */
  believedApproval?: true;
  /** How many commits were checked in this run. Those remembered as verified are not among them. */
  commits: number;
  /** One for each target, in their order. */
  refs: RefVerdict[];
  /** The same for the request's `besides`. */
  besides?: RefVerdict[];
  warnings: string[];
}

function allRefused(targets: readonly Target[], error: unknown): Verification {
  return { verified: false, commits: 0, refs: targets.map((target) => refused(target, error)), warnings: [] };
}

/** Unlike other warnings, these are given every time, and however many there are. */
const lastingWarnings = (refs: readonly RefVerdict[]): string[] =>
  refs.flatMap((verdict) => (verdict.status !== 'refused' && verdict.warning) || []);

/** Nothing is saved until `objectsAreTrue`, which rejects if they are not. */
async function verifyTargets(
  repository: Repository,
  request: HistoryRequest,
  objectsAreTrue: Promise<void>,
): Promise<Verification> {
  const { mains, targets } = request;
  let session: Session;
  let check: HistoryCheck;
  try {
    if (mains[0] === undefined)
      refuseWithoutMain(targets.flatMap((target) => ('branch' in target ? target.branch : []))[0]);
    session = await openSession(repository, mains[0], request);
    check = await startCheck(session, mains, request.pin);
  } catch (error) {
    await objectsAreTrue;
    return allRefused(targets, error);
  }
  const refs = await check.verifyAll(targets);
  const { commits } = session;
  const besides = request.besides && (await check.verifyAll(request.besides));
  await objectsAreTrue;
  session.save();
  check.remembered.save();
  return {
    verified: refs.every(({ status }) => status !== 'refused'),
    ...(session.checkpoint === NONE ? { prime: check.trusted.primeId } : { checkpoint: request.pin }),
    ...(session.believedBase && { believedApproval: true }),
    commits,
    refs,
    ...(besides && { besides }),
    warnings: [...session.warnings, ...lastingWarnings(refs)],
  };
}

async function answer(
  repository: Repository,
  request: HistoryRequest,
  objectsAreTrue: Promise<void>,
): Promise<Verification> {
  if (!mayUseCache(repository, request)) return verifyTargets(repository, request, objectsAreTrue);
  // The question is all ids and names, so its answer stays true, and asking again need not even load the lineage.
  const question = JSON.stringify([request.mains, request.targets, request.pin, request.besides]);
  const lastAnswer = new CacheFile<Verification>(repository, 'answer-v2', question);
  const known = lastAnswer.read();
  if (known) return objectsAreTrue.then(() => known);
  const fresh = await verifyTargets(repository, request, objectsAreTrue);
  const isAllYes = fresh.verified && !fresh.besides?.some(({ status }) => status === 'refused');
  if (isAllYes) lastAnswer.write({ ...fresh, commits: 0, warnings: lastingWarnings(fresh.refs) });
  return fresh;
}

/** Gives each target its own verdict. It never throws: whatever goes wrong is a refusal. */
export async function judgeHistory(repository: Repository, request: HistoryRequest): Promise<Verification> {
  const { mains, targets, trustObjects, cache = true } = request;
  const tips = [...mains, ...targets.map(({ id }) => id)];
  try {
    // The objects are hashed while the history is checked, unless that would take too much memory.
    const hashesFirst = !trustObjects && hasLargePack(repository);
    const objectsAreTrue = trustObjects ? Promise.resolve() : checkObjectStore(repository, tips, cache);
    if (hashesFirst) await objectsAreTrue;
    // False objects can make a commit its own ancestor, and the walk would then never end.
    const [verification] = await Promise.all([answer(repository, request, objectsAreTrue), objectsAreTrue]);
    return verification;
  } catch (error) {
    // What was learnt from false objects must not outlive their repair.
    if (cache) LineageFile.forget(repository.cacheFolder);
    return allRefused(targets, error);
  }
}
