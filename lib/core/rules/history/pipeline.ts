// Runs the steps over a run of commits, each the child of the one before. Work on many commits overlaps, but the fault
// that is reported is always the first in the order of history.
import { DehubError } from '../../errors.js';
import { COMPARE_TOGETHER, type Compared, compareCommits } from '../../store/lineage/compare.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import { compareSideLines } from '../../store/lineage/side-lines.js';
import type { Commit } from '../../store/objects.js';
import type { SignedCommit } from '../model/commit.js';
import { policyOfTree, type TreePolicy, touchesPolicy, versionOfPolicy } from '../policy/tree-policy.js';
import { blame, type MergeableCommit } from './commit.js';
import { examineCommit, examineCompared, type Position } from './examine.js';
import type { Session } from './session.js';

export interface Steps<Passed extends MergeableCommit> {
  /** The name that the commits are verified for. Merged-in commits have none. */
  branch: string | undefined;
  /** The steps after the fourth. It is called in order, but earlier calls may not have ended. */
  judge(commit: SignedCommit, node: Node, parentPolicy: TreePolicy | undefined): Promise<Passed>;
  /** Called oldest first, one at a time. It may refuse the commit by throwing. */
  finish(passed: Passed, node: Node): void | Promise<void>;
}

const JUDGE_AHEAD = 128;

function checkParent({ lineage }: Session, commit: Commit, node: Node): void {
  const parent = lineage.parent(node);
  if (commit.parents[0] === (parent === NONE ? undefined : lineage.id(parent))) return;
  throw new DehubError('internal-error', `git and the object of commit ${commit.id} disagree about its parent.`);
}

/** Whatever fails here is done again in its turn, where the failure counts. */
function examineAhead(
  { object, parentTree, files }: Compared,
  position: Omit<Position, 'parentTree'>,
): SignedCommit | undefined {
  try {
    const { version, branch, isPrime } = position;
    return examineCompared(object, { version, branch, isPrime, parentTree }, files);
  } catch {
    return undefined;
  }
}

async function examineInTurn(
  session: Session,
  node: Node,
  position: Omit<Position, 'parentTree'>,
): Promise<SignedCommit> {
  const { repository, lineage } = session;
  const commit = await repository.commit(lineage.id(node));
  const parent = commit.parents[0] === undefined ? undefined : await repository.commit(commit.parents[0]);
  const examined = await examineCommit(repository, commit, { ...position, parentTree: parent?.tree }).catch(
    blame(commit),
  );
  checkParent(session, commit, node);
  return examined;
}

export async function policyAt({ repository, lineage, policies }: Session, node: Node): Promise<TreePolicy> {
  const known = policies.get(node);
  if (known) return known;
  const commit = await repository.commit(lineage.id(node));
  return policyOfTree(repository, commit.tree).catch(blame(commit));
}

/** The commits of a branch come with those that they merge in, which are then at hand for their own turn. */
async function readBatch(
  { repository, lineage, sideCommits: atHand }: Session,
  nodes: readonly Node[],
  branch: string | undefined,
): Promise<{ batch: (Compared | undefined)[]; sideCommits?: Session['sideCommits'] }> {
  if (nodes.every((node) => atHand.has(node))) return { batch: nodes.map((node) => atHand.get(node)) };
  const batch = await compareCommits(repository, lineage, nodes);
  const sideCommits = branch === undefined ? undefined : await compareSideLines(repository, lineage, batch);
  return sideCommits?.size ? { batch, sideCommits } : { batch };
}

/** Verdicts that are under way. They are taken oldest first, so that the fault reported is the first in history. */
class Pending<Passed extends MergeableCommit> {
  readonly #session: Session;
  readonly #finish: Steps<Passed>['finish'];
  readonly #verdicts: { node: Node; verdict: Promise<Passed> }[] = [];

  constructor(session: Session, finish: Steps<Passed>['finish']) {
    this.#session = session;
    this.#finish = finish;
  }

  get isFull(): boolean {
    return this.#verdicts.length >= JUDGE_AHEAD;
  }

  add(node: Node, verdict: Promise<Passed>): void {
    // An earlier commit's refusal may end the run before this verdict is awaited.
    verdict.catch(() => {});
    this.#verdicts.push({ node, verdict });
  }

  /** Throws the first refusal among them. The newest `spared` stay under way. */
  async take(spared = 0): Promise<void> {
    const session = this.#session;
    for (const { node, verdict } of this.#verdicts.splice(0, this.#verdicts.length - spared)) {
      const passed = await verdict;
      // A side line usually starts from a commit that has only just passed.
      session.policies.set(node, passed.ownPolicy);
      try {
        await this.#finish(passed, node);
      } catch (error) {
        blame(passed.commit.object)(error);
      }
      session.warn(passed.warnings);
      session.countCommit();
    }
  }
}

/** The first of `nodes` is the prime commit or a later one. Gives the policy of the last. */
export async function runSteps<Passed extends MergeableCommit>(
  session: Session,
  nodes: readonly Node[],
  { branch, judge, finish }: Steps<Passed>,
): Promise<TreePolicy | undefined> {
  const { repository, lineage } = session;
  const first = nodes[0] as Node;
  const pending = new Pending(session, finish);
  const readFrom = (start: number) => readBatch(session, nodes.slice(start, start + COMPARE_TOGETHER), branch);
  let next = readFrom(0);
  // Each commit is judged by its parent's policy. The prime commit has none, and is read by its own version.
  let parentPolicy = lineage.prime(first) === first ? undefined : await policyAt(session, lineage.parent(first));
  const ownVersion = async () => versionOfPolicy(repository, (await repository.commit(lineage.id(first))).tree);
  for (let start = 0; start < nodes.length; start += COMPARE_TOGETHER) {
    const { batch, sideCommits } = await next;
    if (start + COMPARE_TOGETHER < nodes.length) next = readFrom(start + COMPARE_TOGETHER);
    if (sideCommits) {
      await pending.take();
      session.sideCommits = sideCommits;
    }
    for (const [at, compared] of batch.entries()) {
      const node = nodes[start + at] as Node;
      const version = parentPolicy?.policy.version ?? (await ownVersion());
      const position = { version, branch, isPrime: lineage.prime(node) === node };
      const early = compared && examineAhead(compared, position);
      if (!early) await pending.take();
      const commit = early ?? (await examineInTurn(session, node, position));
      const verdict = judge(commit, node, parentPolicy).catch(blame(commit.object));
      pending.add(node, verdict);
      // A commit that leaves the policy's files alone hands its parent's policy on, so its child need not wait for it.
      // An unusual one may be large, and is let go of before the next is read.
      if (!parentPolicy || !early || touchesPolicy(commit.files, parentPolicy)) {
        await pending.take();
        parentPolicy = (await verdict).ownPolicy;
      } else if (pending.isFull) await pending.take(JUDGE_AHEAD / 2);
    }
  }
  await pending.take();
  return parentPolicy;
}
