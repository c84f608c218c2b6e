import type { Policy } from '../../formats/config/types.js';
import { refuse } from '../../refusal.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import { MAIN } from '../../store/refs.js';
import { shortId } from '../../text.js';
import { keptBy } from './kept.js';
import { refuseWithoutConfig } from './prime.js';
import type { Session } from './session.js';

/** One tip of `main`, and where other commits stand in relation to it. Making one verifies nothing. */
export class MainLine {
  readonly session: Session;
  readonly tip: Node;
  readonly prime: Node;
  #policy: Promise<Policy> | undefined;
  #adopted: Promise<Set<string>> | undefined;

  constructor(session: Session, tip: Node) {
    this.session = session;
    this.tip = tip;
    this.prime = session.lineage.prime(tip);
    if (this.prime === NONE) refuseWithoutConfig();
  }

  /** The node after which verifying starts. */
  get base(): Node {
    const { lineage, checkpoint } = this.session;
    return checkpoint === NONE ? lineage.parent(this.prime) : checkpoint;
  }

  get primeId(): string {
    return this.session.lineage.id(this.prime);
  }

  policy(): Promise<Policy> {
    this.#policy ??= import('./pipeline.js').then(
      async ({ policyAt }) => (await policyAt(this.session, this.tip)).policy,
    );
    return this.#policy;
  }

  /** Whether the prime commit keeps a ref of this full name at this value. */
  async keeps(ref: string, id: string): Promise<boolean> {
    return (await keptBy(this.session, this.prime)).has(ref, id);
  }

  holds(node: Node): boolean {
    return this.session.lineage.leadsTo(node, this.tip);
  }

  /** The newest commit of a thread that is also on main. It must be the prime commit or a later one. */
  forkPoint(thread: Node): Node {
    const { lineage } = this.session;
    const fork = lineage.forkPoint(thread, this.tip);
    if (lineage.prime(fork) === this.prime) return fork;
    this.session.requireUncut('Whether it belongs to this project');
    return refuse(
      'prime-mismatch',
      `It does not grow from this project's prime commit, ${shortId(this.primeId)}, so no rules can judge it.`,
      `Check that it belongs to this project. If so, move it onto ${MAIN} (git rebase ${MAIN}), and run \`dehub sign\`. To go on with an old branch that \`dehub create\` kept, run \`dehub adopt BRANCH\` instead.`,
    );
  }

  requireSamePrime(other: MainLine): void {
    if (other.prime === this.prime) return;
    refuse(
      'prime-mismatch',
      `Its prime commit is ${shortId(other.primeId)}, and this project's is ${shortId(this.primeId)}, which never changes.`,
      'Check the remote: this may be another project. A history with a new first commit needs a new repository.',
    );
  }

  /** Whether a commit belongs to the unverified history that the prime commit adopted. */
  async adopted(node: Node): Promise<boolean> {
    const { repository, lineage } = this.session;
    const parent = lineage.parent(this.prime);
    if (parent === NONE || lineage.prime(node) === this.prime) return false;
    if (lineage.leadsTo(node, parent)) return true;
    this.#adopted ??= repository.ancestors(lineage.id(parent));
    return (await this.#adopted).has(lineage.id(node));
  }
}
