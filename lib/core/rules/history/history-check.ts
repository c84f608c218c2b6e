// Judging each branch and tag against the mains at hand: which main it rests on, and how much of that must verify.
import pMap from 'p-map';
import { located, type Refusal } from '../../refusal.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import { BRANCHES, isReviewBranch, MAIN, TAGS } from '../../store/refs.js';
import { MainLine } from './main-line.js';
import { holdsPin, requirePin } from './pin.js';
import { refuseBeforeConfig } from './prime.js';
import { Remembered } from './remembered.js';
import type { Session } from './session.js';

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

const REVIEWS_AT_ONCE = 16;

export class HistoryCheck {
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
    await pMap(targets.filter(isReview), judge, { concurrency: atOnce });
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
      const [{ taggedCommit, verifyTag }, { warningAboutTag }] = await Promise.all([
        import('./tag.js'),
        import('./doubtful-tags.js'),
      ]);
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
    // Asked about an earlier commit of the trusted main, such as one from before the pin, we need not find the pin under it.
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

export async function startCheck(
  session: Session,
  [first, ...rest]: readonly string[],
  pin: string | undefined,
): Promise<HistoryCheck> {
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

export function refused({ ref, id }: Target, error: unknown): RefVerdict {
  return { ref, id, status: 'refused', refusal: located(error, { ref }).refusal };
}
