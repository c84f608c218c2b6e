import { MAIN } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import { NONE } from '../lineage/hash-index.js';
import { learnChanges } from '../lineage/learn-changes.js';
import type { Policy } from '../policy/types.js';
import { located, type Refusal, refusalOf } from '../refusal.js';
import type { VerifiedCommit } from './commit.js';
import { verifyLine } from './line.js';
import { MainLine } from './main-line.js';
import { openSession, requirePin } from './pin.js';
import type { Session, SessionOptions } from './session.js';
import { type VerifiedTag, verifyTag } from './tag.js';

/** `unverified` is for what is older than the prime commit. */
export type Verdict<T> =
  ({ status: 'verified' } & T) | { status: 'unverified' } | { status: 'refused'; refusal: Refusal };
export type CommitVerdict = Verdict<VerifiedCommit & { branch: string }>;
export type TagVerdict = Verdict<VerifiedTag>;

/**
 * Questions about single commits of a project, whose cost does not grow with its history.
 * A verdict here is by the parent's policy, and does not say that the parent verifies. That holds for whatever a
 * remote has admitted; in a clone, ask `verifyHistory` first.
 */
export class ProjectView {
  readonly repository: Repository;
  readonly #session: Session;
  readonly #main: MainLine;

  private constructor(main: MainLine) {
    this.repository = main.session.repository;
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
    return new ProjectView(main);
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

  /** All eight steps for one commit: for main if it is on main, and otherwise for `branch`. Never throws. */
  async commitVerdict(commit: string, branch: string): Promise<CommitVerdict> {
    const session = this.#session;
    try {
      const node = await session.node(commit);
      if (node === session.checkpoint || (await this.#main.adopted(node))) return { status: 'unverified' };
      const name = this.#main.forkPoint(node) === node ? MAIN : branch;
      let verdict: CommitVerdict = { status: 'unverified' };
      await verifyLine(session, name, session.lineage.parent(node), node, (verified) => {
        verdict = { status: 'verified', branch: name, ...verified };
      });
      return verdict;
    } catch (error) {
      return { status: 'refused', refusal: refusalOf(error) };
    }
  }

  /** `id` is what the tag's ref holds. Never throws. */
  async tagVerdict(name: string, id: string): Promise<TagVerdict> {
    const main = this.#main;
    try {
      const tag = await verifyTag(main, name, id, (branch, tip) =>
        verifyLine(main.session, branch, main.forkPoint(tip), tip),
      );
      return tag ? { status: 'verified', ...tag } : { status: 'unverified' };
    } catch (error) {
      return { status: 'refused', refusal: located(error, { ref: `refs/tags/${name}` }).refusal };
    }
  }
}
