// Runs steps over a run of commits, each the child of the one before. Work on many commits overlaps, but the first
// fault in the order of history is the one reported, and nothing done ahead of its turn can decide a verdict.
import { DehubError } from '../errors.js';
import { COMMIT_START_BYTES } from '../git/ancestry.js';
import type { Commit } from '../git/objects.js';
import type { Node } from '../lineage/forest.js';
import { NONE } from '../lineage/hash-index.js';
import type { SignedCommit } from '../model/commit.js';
import type { Version } from '../policy/types.js';
import { blame, type MergeableCommit } from './commit.js';
import { examineCommit } from './examine.js';
import type { Session } from './session.js';
import { policyOfTree, type TreePolicy, touchesPolicy, versionOfPolicy } from './tree-policy.js';

export interface Steps<Passed extends MergeableCommit> {
  /** The name that the commits are verified for. Merged-in commits have none. */
  branch: string | undefined;
  /** The steps after the fourth. It is called in order, but earlier calls may not have ended. */
  judge(commit: SignedCommit, node: Node, parentPolicy: TreePolicy | undefined): Promise<Passed>;
  /** Called oldest first, one at a time. It may refuse the commit by throwing. */
  finish(passed: Passed, node: Node): void | Promise<void>;
}

const READ_AHEAD = 64;
const JUDGE_AHEAD = 64;
/** The memory that a commit may use while it is examined ahead of its turn. A larger one waits for its turn. */
const ALLOWANCE_AHEAD = 512 * 1024;

function checkParent({ lineage }: Session, commit: Commit, node: Node): void {
  const parent = lineage.parent(node);
  if (commit.parents[0] === (parent === NONE ? undefined : lineage.id(parent))) return;
  throw new DehubError('internal-error', `git and the object of commit ${commit.id} disagree about its parent.`);
}

/** Whatever fails here is done again in its turn, where the failure counts. */
function examineAhead(
  { repository, lineage }: Session,
  nodes: readonly Node[],
  branch: string | undefined,
  version: Version,
): Promise<SignedCommit | undefined>[] {
  const read = (node: Node): Promise<Commit | undefined> =>
    node === NONE ? Promise.resolve(undefined) : repository.commit(lineage.id(node), COMMIT_START_BYTES);
  let previous: Promise<Commit | undefined> | undefined;
  return nodes.map((node) => {
    const pair = [previous ?? read(lineage.parent(node)), read(node)] as const;
    const isPrime = lineage.prime(node) === node;
    previous = pair[1];
    return Promise.all(pair)
      .then(
        ([parent, commit]) =>
          commit &&
          examineCommit(repository, commit, { version, branch, isPrime, parentTree: parent?.tree }, ALLOWANCE_AHEAD),
      )
      .catch(() => undefined);
  });
}

async function examineInTurn(
  { repository, lineage }: Session,
  node: Node,
  branch: string | undefined,
  version: Version,
): Promise<SignedCommit> {
  const commit = await repository.commit(lineage.id(node));
  const parent = commit.parents[0] === undefined ? undefined : await repository.commit(commit.parents[0]);
  const position = { version, branch, isPrime: lineage.prime(node) === node, parentTree: parent?.tree };
  return examineCommit(repository, commit, position).catch(blame(commit));
}

export async function policyAt({ repository, lineage }: Session, node: Node): Promise<TreePolicy> {
  const commit = await repository.commit(lineage.id(node));
  return policyOfTree(repository, commit.tree).catch(blame(commit));
}

/** The first of `nodes` is the prime commit or a later one. Gives the policy of the last. */
export async function runSteps<Passed extends MergeableCommit>(
  session: Session,
  nodes: readonly Node[],
  { branch, judge, finish }: Steps<Passed>,
): Promise<TreePolicy | undefined> {
  const { repository, lineage } = session;
  const first = nodes[0] as Node;
  let policy = lineage.prime(first) === first ? undefined : await policyAt(session, lineage.parent(first));
  let version =
    policy?.policy.version ?? (await versionOfPolicy(repository, (await repository.commit(lineage.id(first))).tree));

  const judging: { node: Node; verdict: Promise<Passed> }[] = [];
  const finishAllBut = async (count: number): Promise<void> => {
    for (const { node, verdict } of judging.splice(0, judging.length - count)) {
      const passed = await verdict;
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

  let batch = examineAhead(session, nodes.slice(0, READ_AHEAD), branch, version);
  for (let start = 0; start < nodes.length; start += READ_AHEAD) {
    const nextBatch = examineAhead(session, nodes.slice(start + READ_AHEAD, start + 2 * READ_AHEAD), branch, version);
    for (const [at, ahead] of batch.entries()) {
      const node = nodes[start + at] as Node;
      const early = await ahead;
      // The version may have risen since it was read.
      const isReady = early?.version === version;
      if (!isReady) await finishAllBut(0);
      const commit = isReady ? early : await examineInTurn(session, node, branch, version);
      checkParent(session, commit.object, node);
      const verdict = judge(commit, node, policy).catch(blame(commit.object));
      // An earlier commit's refusal may end the run before this verdict is awaited.
      verdict.catch(() => {});
      judging.push({ node, verdict });
      // The next commit cannot be judged until its parent's policy is known.
      if (!isReady || !policy || touchesPolicy(commit.files, policy)) await finishAllBut(0);
      else if (judging.length >= JUDGE_AHEAD) await finishAllBut(JUDGE_AHEAD / 2);
    }
    batch = nextBatch;
  }
  await finishAllBut(0);
  return policy;
}
