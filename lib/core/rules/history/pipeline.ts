// Runs steps over a run of commits, each the child of the one before. Work on many commits overlaps, but the first
// fault in the order of history is the one reported, and nothing done ahead of its turn can decide a verdict.

import { DehubError } from '../../errors.js';
import { COMPARE_TOGETHER, type Compared, compareCommits } from '../../store/lineage/compare.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/hash-index.js';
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

/** The first of `nodes` is the prime commit or a later one. Gives the policy of the last. */
export async function runSteps<Passed extends MergeableCommit>(
  session: Session,
  nodes: readonly Node[],
  { branch, judge, finish }: Steps<Passed>,
): Promise<TreePolicy | undefined> {
  const { repository, lineage } = session;
  const first = nodes[0] as Node;
  const compareFrom = (start: number) => readBatch(session, nodes.slice(start, start + COMPARE_TOGETHER), branch);
  let next = compareFrom(0);
  let policy = lineage.prime(first) === first ? undefined : await policyAt(session, lineage.parent(first));
  let version =
    policy?.policy.version ?? (await versionOfPolicy(repository, (await repository.commit(lineage.id(first))).tree));

  const judging: { node: Node; verdict: Promise<Passed> }[] = [];
  const finishAllBut = async (count: number): Promise<void> => {
    for (const { node, verdict } of judging.splice(0, judging.length - count)) {
      const passed = await verdict;
      // A side line usually starts from a commit that has only just passed.
      session.policies.set(node, passed.ownPolicy);
      try {
        await finish(passed, node);
      } catch (error) {
        blame(passed.commit.object)(error);
      }
      policy = passed.ownPolicy;
      version = policy.policy.version;
      session.warn(passed.warnings);
      session.countCommit();
    }
  };

  for (let start = 0; start < nodes.length; start += COMPARE_TOGETHER) {
    const { batch, sideCommits } = await next;
    if (start + COMPARE_TOGETHER < nodes.length) next = compareFrom(start + COMPARE_TOGETHER);
    if (sideCommits) {
      await finishAllBut(0);
      session.sideCommits = sideCommits;
    }
    for (const [at, compared] of batch.entries()) {
      const node = nodes[start + at] as Node;
      const position = { version, branch, isPrime: lineage.prime(node) === node };
      const early = compared && examineAhead(compared, position);
      if (!early) await finishAllBut(0);
      const commit = early ?? (await examineInTurn(session, node, position));
      const verdict = judge(commit, node, policy).catch(blame(commit.object));
      // An earlier commit's refusal may end the run before this verdict is awaited.
      verdict.catch(() => {});
      judging.push({ node, verdict });
      // The next commit cannot be judged until its parent's policy, and so its version, is known.
      if (!early || !policy || touchesPolicy(commit.files, policy)) await finishAllBut(0);
      else if (judging.length >= JUDGE_AHEAD) await finishAllBut(JUDGE_AHEAD / 2);
    }
  }
  await finishAllBut(0);
  return policy;
}
