// Verifying branches and tags from the prime commit (docs/protocol.md, "History"), as any clone can.

import { mapAtOnce } from '../at-once.js';
import { BRANCHES, isReviewBranch, MAIN, MAIN_REF, TAGS } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import { hasLargePack } from '../git/stored-files.js';
import type { Node } from '../lineage/forest.js';
import { NONE } from '../lineage/hash-index.js';
import { LineageStore } from '../lineage/store.js';
import { located, type Refusal } from '../refusal.js';
import { CacheFile } from './cache-file.js';
import { MainLine } from './main-line.js';
import { checkObjectStore } from './object-store.js';
import { holdsPin, openSession, requirePin } from './pin.js';
import { refuseBeforeConfig, refuseWithoutMain } from './prime.js';
import { Remembered } from './remembered.js';
import { mayUseCache, type Session, type SessionOptions } from './session.js';

/** A branch or a tag to verify. `ref` only labels its verdict, and need not exist. */
export type Target =
  | { ref: string; id: string; tag: string }
  | {
      ref: string;
      id: string;
      /** The name that its commits are verified for. */
      branch: string;
      /** Leaves this commit and its ancestors unchecked. */
      since?: string;
    };

/**
 * `unverified` is for a tag from before the prime commit, and for a ref that the prime commit keeps. It is no fault.
 * `warning` is for a tag off main that verifies, though the rules of a version 1 main would not allow it.
 */
export type RefVerdict = { ref: string; id: string } & (
  | { status: 'verified' | 'unverified'; kept?: true; warning?: string }
  | { status: 'refused'; refusal: Refusal }
);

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
}

export interface Verification {
  /** No target was refused. */
  verified: boolean;
  /** The prime commit that was trusted; or, in a shallow clone, the `checkpoint` instead. */
  prime?: string;
  checkpoint?: string;
  /** How many commits were checked in this run. Those remembered as verified are not among them. */
  commits: number;
  /** One for each target, in their order. */
  refs: RefVerdict[];
  warnings: string[];
}

const REVIEWS_AT_ONCE = 16;

class HistoryCheck {
  readonly #session: Session;
  readonly #mains: readonly MainLine[];
  readonly #tips: ReadonlySet<Node>;
  readonly #pin: string | undefined;
  readonly remembered: Remembered;
  readonly trusted: MainLine;

  constructor(session: Session, mains: readonly [MainLine, ...MainLine[]], pin: string | undefined) {
    this.#session = session;
    this.#pin = pin;
    this.#tips = new Set(mains.map(({ tip }) => tip));
    this.remembered = new Remembered(session);
    this.trusted = mains.find((main) => pin === undefined || holdsPin(main, pin)) ?? mains[0];
    requirePin(this.trusted, pin);
    this.#mains = mains.filter(
      (main) => main.prime === this.trusted.prime && (pin === undefined || holdsPin(main, pin)),
    );
  }

  /** A project may have thousands of reviews. Once main has verified, each needs only its own few commits. */
  async verifyAll(targets: readonly Target[]): Promise<RefVerdict[]> {
    const verdicts = new Map<Target, RefVerdict>();
    const judge = async (target: Target): Promise<void> => {
      verdicts.set(target, await this.#verify(target).catch((error) => refused(target, error)));
    };
    const isReview = (target: Target): boolean => 'branch' in target && isReviewBranch(target.branch);
    for (const target of targets.filter((other) => !isReview(other))) await judge(target);
    const { base, tip } = this.trusted;
    const atOnce = this.remembered.reach(MAIN, base, tip) === tip ? REVIEWS_AT_ONCE : 1;
    await mapAtOnce(targets.filter(isReview), atOnce, judge);
    return targets.map((target) => verdicts.get(target) as RefVerdict);
  }

  async #verify(target: Target): Promise<RefVerdict> {
    const { ref, id } = target;
    const session = this.#session;
    if (await this.trusted.keeps('tag' in target ? TAGS + target.tag : BRANCHES + target.branch, target.id)) {
      await this.#line(MAIN, this.trusted.base, this.trusted.prime);
      return { ref, id, status: 'unverified', kept: true };
    }
    if ('tag' in target) {
      const { taggedCommit, verifyTag, warningAboutTag } = await import('./tag.js');
      const node = await session.node(await taggedCommit(session.repository, target.id));
      const main = await this.#nearestMain(node, NONE);
      const tag = await verifyTag(
        main,
        target.tag,
        target.id,
        (branch, tip) => this.#branch(main, branch, tip, NONE),
        (start) => this.#reachMain(start),
      );
      if (tag && main.holds(node)) await this.#line(MAIN, main.base, node);
      const warning = tag && (await warningAboutTag(main, tag));
      return { ref, id, status: tag ? 'verified' : 'unverified', ...(warning && { warning }) };
    }
    const tip = await session.node(target.id);
    const since = target.since === undefined ? NONE : session.lineage.forkPoint(await session.node(target.since), tip);
    const main = target.branch === MAIN ? await this.#asMain(tip) : await this.#nearestMain(tip, since);
    await this.#branch(main, target.branch, tip, since);
    return { ref, id, status: 'verified' };
  }

  async #asMain(tip: Node): Promise<MainLine> {
    const { lineage } = this.#session;
    if (lineage.prime(tip) === NONE)
      refuseBeforeConfig(lineage.id(tip), this.trusted.primeId, await this.trusted.adopted(tip));
    const main = new MainLine(this.#session, tip);
    this.trusted.requireSamePrime(main);
    // A main must have the pin. A mere earlier commit of one that has it need not.
    if (this.#tips.has(tip) || !this.trusted.holds(tip)) requirePin(main, this.#pin);
    return main;
  }

  /** A less trusted main serves as the fork point only if what it shares with the thread verifies. */
  async #nearestMain(node: Node, since: Node): Promise<MainLine> {
    const { lineage } = this.#session;
    const shared = (main: MainLine): number => lineage.depth(lineage.forkPoint(node, main.tip));
    const nearest = this.#mains.reduce((best, main) => (shared(main) > shared(best) ? main : best), this.trusted);
    if (nearest === this.trusted) return nearest;
    return this.#branch(nearest, MAIN, nearest.forkPoint(node), since).then(
      () => nearest,
      () => this.trusted,
    );
  }

  /** A merge can reach further than the fork point, and along another main. The furthest that verifies serves. */
  async #reachMain(start: Node): Promise<Node> {
    const { newestReached } = await import('./merges.js');
    const { lineage } = this.#session;
    let furthest = await newestReached(this.#session, start, this.trusted.tip);
    await this.#line(MAIN, this.trusted.base, furthest);
    for (const main of this.#mains.filter((other) => other !== this.trusted)) {
      const reached = await newestReached(this.#session, start, main.tip);
      if (lineage.depth(reached) <= lineage.depth(furthest)) continue;
      furthest = await this.#line(MAIN, main.base, reached).then(
        () => reached,
        () => furthest,
      );
    }
    return furthest;
  }

  async #branch(main: MainLine, branch: string, tip: Node, since: Node): Promise<void> {
    const { lineage } = this.#session;
    const fork = main.forkPoint(tip);
    await this.#line(MAIN, lineage.newer(main.base, since), fork);
    await this.#line(branch, lineage.newer(fork, since), tip);
  }

  async #line(branch: string, base: Node, tip: Node): Promise<void> {
    const session = this.#session;
    if (session.lineage.depth(base) >= session.lineage.depth(tip)) return;
    session.keep(tip);
    let reached = this.remembered.reach(branch, base, tip);
    if (reached === tip) return;
    // Loading the steps takes longer than all the rest of a run that finds nothing new.
    const { verifyLine } = await import('./line.js');
    try {
      await verifyLine(session, branch, reached, tip, (_, node) => {
        reached = node;
      });
    } finally {
      this.remembered.add(branch, base, reached);
    }
  }
}

async function startCheck(session: Session, { mains: [first, ...rest], pin }: HistoryRequest): Promise<HistoryCheck> {
  const { lineage } = session;
  const firstTip = await session.node(first as string);
  const others: MainLine[] = [];
  for (const id of rest) {
    // A fault in a less trusted main is reported only if that main is a target.
    const tip = await session.node(id).catch(() => NONE);
    if (lineage.prime(tip) !== NONE) others.push(new MainLine(session, tip));
  }
  // A local main from before the project adopted dehub leaves the choice to a main that continues it.
  const adopting = lineage.prime(firstTip) === NONE ? others.find((main) => main.holds(firstTip)) : undefined;
  return new HistoryCheck(session, [adopting ?? new MainLine(session, firstTip), ...others], pin);
}

function refused({ ref, id }: Target, error: unknown): RefVerdict {
  return { ref, id, status: 'refused', refusal: located(error, { ref }).refusal };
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
    check = await startCheck(session, request);
  } catch (error) {
    await objectsAreTrue;
    return allRefused(targets, error);
  }
  const refs = await check.verifyAll(targets);
  await objectsAreTrue;
  session.save();
  check.remembered.save();
  return {
    verified: refs.every(({ status }) => status !== 'refused'),
    ...(session.checkpoint === NONE ? { prime: check.trusted.primeId } : { checkpoint: request.pin }),
    commits: session.commits,
    refs,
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
  const question = JSON.stringify([request.mains, request.targets, request.pin]);
  const lastAnswer = new CacheFile<Verification>(repository, 'answer-v2', question);
  const known = lastAnswer.read();
  if (known) return objectsAreTrue.then(() => known);
  const fresh = await verifyTargets(repository, request, objectsAreTrue);
  if (fresh.verified) lastAnswer.write({ ...fresh, commits: 0, warnings: lastingWarnings(fresh.refs) });
  return fresh;
}

/** Gives each target its own verdict. It never throws: whatever goes wrong is a refusal. */
export async function verifyHistory(repository: Repository, request: HistoryRequest): Promise<Verification> {
  const { mains, targets, trustObjects, cache = true } = request;
  const tips = [...mains, ...targets.map(({ id }) => id)];
  // The objects are hashed while the history is checked.
  const objectsAreTrue = trustObjects ? Promise.resolve() : checkObjectStore(repository, tips, cache);
  objectsAreTrue.catch(() => {});
  try {
    // Doing both at once would double the memory.
    if (hasLargePack(repository)) await objectsAreTrue;
    // False objects can make a commit its own ancestor, and the walk would then never end.
    const [verification] = await Promise.all([answer(repository, request, objectsAreTrue), objectsAreTrue]);
    return verification;
  } catch (error) {
    // What was learnt from false objects must not outlive their repair.
    if (cache) LineageStore.forget(repository.commonDir);
    return allRefused(targets, error);
  }
}

/** The first refusal among the verdicts. */
export function refusalIn({ refs }: Verification): Refusal | undefined {
  return refs.find((verdict) => verdict.status === 'refused')?.refusal;
}

/** Why a commit does not verify as main, judged by itself. */
export async function refusalAsMain(
  repository: Repository,
  id: string,
  options: Omit<HistoryRequest, 'mains' | 'targets'>,
): Promise<Refusal | undefined> {
  const targets = [{ ref: MAIN_REF, id, branch: MAIN }];
  return refusalIn(await verifyHistory(repository, { ...options, mains: [id], targets }));
}
