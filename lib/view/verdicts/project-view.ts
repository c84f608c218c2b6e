import type { Policy } from '../../core/formats/config/types.js';
import { located, type Refusal, refusalOf } from '../../core/refusal.js';
import { type Currency, currencyOf } from '../../core/rules/history/approvals.js';
import type { MergeableCommit, VerifiedCommit } from '../../core/rules/history/commit.js';
import { requireListed, requireNotLone, warningAboutTag } from '../../core/rules/history/doubtful-tags.js';
import { keptBy } from '../../core/rules/history/kept.js';
import { learnChanges } from '../../core/rules/history/learn-changes.js';
import { verifyLine } from '../../core/rules/history/line.js';
import { MainLine } from '../../core/rules/history/main-line.js';
import { firstMergedTip, judgeSideCommits, newestReached, sideLineOf } from '../../core/rules/history/merges.js';
import { openSession, requirePin } from '../../core/rules/history/pin.js';
import { policyAt } from '../../core/rules/history/pipeline.js';
import type { Session, SessionOptions } from '../../core/rules/history/session.js';
import { tryClaim } from '../../core/rules/history/signatures.js';
import { type VerifiedTag, verifyTag } from '../../core/rules/history/tag.js';
import type { Claim, Signature } from '../../core/rules/model/claims.js';
import type { Difference } from '../../core/store/difference.js';
import { NONE } from '../../core/store/lineage/forest.js';
import { MAIN, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { worded } from './verify.js';

/** `unverified` is for what is older than the prime commit, or kept by it. */
export type Verdict<T> =
  ({ status: 'verified' } & T) | { status: 'unverified' } | { status: 'refused'; refusal: Refusal };
export type CommitVerdict = Verdict<VerifiedCommit & { branch: string }>;
/** A signer is an account only if the policy that judged the outermost merge lists that key for it. */
export type MergedInVerdict = Verdict<MergeableCommit>;
export type TagVerdict = Verdict<VerifiedTag & { warning?: string }>;

/** A side line can add any account to its own config, or go on listing a PGP subkey that has been revoked. */
async function asListedBy(policy: Policy, signature: Signature<Claim>): Promise<Signature<Claim>> {
  const { signer, keyKind } = signature;
  const keys = signer.kind === 'account' ? policy.accounts.get(signer.account)?.keys : undefined;
  const hasKey = keys?.some(({ fingerprint }) => fingerprint === signer.key);
  const isListed = hasKey && (keyKind !== 'pgp' || (await tryClaim(policy, signature)) !== undefined);
  return isListed ? signature : { ...signature, signer: { kind: 'anonymous', key: signer.key } };
}

/**
 * Questions about single commits of a project, whose cost does not grow with its history.
 * A verdict here is by the parent's policy, and does not say that the parent verifies. That holds for whatever a
 * remote has admitted; in a clone, ask `verifyHistory` first.
 */
export class ProjectView {
  readonly repository: Repository;
  readonly #session: Session;
  readonly #main: MainLine;

  private constructor(repository: Repository, main: MainLine) {
    this.repository = repository;
    this.#session = main.session;
    this.#main = main;
  }

  /** Refuses if main has no prime commit, or lacks the pin. */
  static async open(
    repository: Repository,
    mainTip: string,
    options: Pick<SessionOptions, 'cache'> & { pin?: string } = {},
  ): Promise<ProjectView> {
    const session = await openSession(repository, mainTip, options);
    const main = new MainLine(session, await session.node(mainTip));
    requirePin(main, options.pin);
    await learnChanges(repository, session.lineage, main.tip);
    session.keep(main.tip);
    session.save();
    return new ProjectView(repository, main);
  }

  get prime(): string {
    return this.#main.primeId;
  }

  get mainTip(): string {
    return this.#session.lineage.id(this.#main.tip);
  }

  /** The policy at the tip of main. */
  policy(): Promise<Policy> {
    return this.#main.policy();
  }

  async isOnMain(commit: string): Promise<boolean> {
    return this.#main.holds(await this.#session.node(commit));
  }

  /** Whether `ancestor` is `commit` or on its first-parent line. */
  async leadsTo(ancestor: string, commit: string): Promise<boolean> {
    const tip = await this.#session.node(commit);
    const node = this.#session.lineage.find(ancestor);
    return node !== NONE && this.#session.lineage.leadsTo(node, tip);
  }

  /** A thread's fork point, and its own commits, oldest first. Refuses one that does not grow from the prime commit. */
  async thread(tip: string): Promise<{ forkPoint: string; commits: string[] }> {
    const { lineage } = this.#session;
    const node = await this.#session.node(tip);
    const fork = this.#main.forkPoint(node);
    return { forkPoint: lineage.id(fork), commits: lineage.between(fork, node).map((own) => lineage.id(own)) };
  }

  /** Part of the first-parent line of `tip`, newest first, and the length of the whole line. */
  async log(tip: string, skip: number, count: number): Promise<{ commits: string[]; total: number }> {
    const { lineage } = this.#session;
    const node = await this.#session.node(tip);
    const newest = lineage.ancestorAt(node, lineage.depth(node) - skip);
    const page = lineage.between(lineage.ancestorAt(newest, lineage.depth(newest) - count), newest);
    return { commits: page.reverse().map((shown) => lineage.id(shown)), total: lineage.depth(node) + 1 };
  }

  /** The change on main that has this fingerprint. */
  findOnMain(fingerprint: Buffer): string | undefined {
    const { lineage } = this.#session;
    const node = lineage.findChange(this.#main.tip, fingerprint);
    return node === NONE ? undefined : lineage.id(node);
  }

  /** All the steps for one commit: for main if it is on main, and otherwise for `branch`. Never throws. */
  async commitVerdict(commit: string, branch: string): Promise<CommitVerdict> {
    const session = this.#session;
    try {
      const node = await session.node(commit);
      if (session.lineage.leadsTo(node, session.checkpoint) || (await this.#main.adopted(node)))
        return { status: 'unverified' };
      const name = this.#main.forkPoint(node) === node ? MAIN : branch;
      let verdict: CommitVerdict = { status: 'unverified' };
      await verifyLine(session, name, session.lineage.parent(node), node, (verified) => {
        verdict = { status: 'verified', branch: name, ...verified };
      });
      return verdict;
    } catch (error) {
      return { status: 'refused', refusal: await worded(this.repository, refusalOf(error)) };
    }
  }

  /** Whether the prime commit keeps a ref of this full name at this value, which is then unverified. */
  keeps(ref: string, id: string): Promise<boolean> {
    return this.#main.keeps(ref, id);
  }

  /** The newest commit on the first-parent line of `target` that a verified commit reaches through any parent. */
  async newestReached(commit: string, target: string = this.mainTip): Promise<string> {
    const session = this.#session;
    const start = await session.node(commit);
    this.#main.forkPoint(start);
    return session.lineage.id(await newestReached(session, start, await session.node(target)));
  }

  /** The second parent of a thread's first commit. An old tip that stands there has moved, and lost nothing. */
  async firstMergedTip(tip: string): Promise<string | undefined> {
    const node = await this.#session.node(tip);
    return firstMergedTip(this.#session, this.#main.forkPoint(node), node);
  }

  /** With which of these bases an approval would be current, for a commit that changes `files` on top of `parent`. */
  currency(parent: string, files: Difference, bases: Iterable<string>): Promise<Currency> {
    return currencyOf(this.#session, parent, files, bases);
  }

  /** The commits that a merge itself brings in, newest first, and how many there are. Some may be merges too. */
  async mergedIn(merge: string, count: number): Promise<{ commits: string[]; total: number }> {
    const { lineage } = this.#session;
    const [, second] = (await this.repository.commit(merge)).parents;
    const node = await this.#session.node(merge);
    const isJudged = second !== undefined && lineage.prime(node) === this.#main.prime;
    const side = isJudged ? await sideLineOf(this.#session, node, second) : undefined;
    if (!side) return { commits: [], total: 0 };
    const total = lineage.depth(side.tip) - lineage.depth(side.fork);
    return { commits: (await this.log(second as string, 0, Math.min(count, total))).commits, total };
  }

  /** For a commit that `merge`, which has verified on a first-parent line, brings in at any depth. Never throws. */
  async mergedInVerdict(commit: string, merge: string): Promise<MergedInVerdict> {
    const session = this.#session;
    const { lineage } = session;
    try {
      const node = await session.node(commit);
      if (lineage.prime(node) !== this.#main.prime || node === this.#main.prime) return { status: 'unverified' };
      const { policy } = await policyAt(session, lineage.parent(await session.node(merge)));
      let verdict: MergedInVerdict = { status: 'unverified' };
      await judgeSideCommits(session, [node], async (passed) => {
        verdict = {
          status: 'verified',
          ...passed,
          signatures: await Promise.all(passed.signatures.map((one) => asListedBy(policy, one))),
        };
      });
      return verdict;
    } catch (error) {
      return { status: 'refused', refusal: await worded(this.repository, refusalOf(error)) };
    }
  }

  /** Why a clone leaves out a tag that history does not refuse, if it does. */
  async doubtAboutTag(name: string, id: string, verdict: TagVerdict): Promise<Refusal | undefined> {
    try {
      if (verdict.status === 'verified') await requireNotLone(this.#main, verdict);
      if (verdict.status === 'unverified') await requireListed(this.#main, TAGS + name, id);
      return undefined;
    } catch (error) {
      return located(error, { ref: TAGS + name }).refusal;
    }
  }

  /** The value at which the prime commit keeps a ref of this full name, if it keeps one. */
  async keptValue(ref: string): Promise<string | undefined> {
    return (await keptBy(this.#session, this.#main.prime)).refs.get(ref);
  }

  /** `id` is what the tag's ref holds. Never throws. */
  async tagVerdict(name: string, id: string): Promise<TagVerdict> {
    const main = this.#main;
    try {
      const tag = await verifyTag(main, name, id, (branch, tip) =>
        verifyLine(main.session, branch, main.forkPoint(tip), tip),
      );
      return tag ? { status: 'verified', ...tag, warning: await warningAboutTag(main, tag) } : { status: 'unverified' };
    } catch (error) {
      return {
        status: 'refused',
        refusal: await worded(this.repository, located(error, { ref: TAGS + name }).refusal),
      };
    }
  }
}
