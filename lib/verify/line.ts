// Runs the steps of commit.ts over a line of commits. Work on many commits overlaps, but the first fault in the
// order of history is the one reported, and nothing done ahead of its turn can decide a verdict.
import { DehubError } from '../errors.js';
import { COMMIT_START_BYTES } from '../git/ancestry.js';
import type { Commit } from '../git/objects.js';
import type { Node } from '../lineage/forest.js';
import { NONE } from '../lineage/hash-index.js';
import { learnChanges } from '../lineage/learn-changes.js';
import type { SignedCommit } from '../model/commit.js';
import { blame, examineCommit, judgeCommit, type VerifiedCommit } from './commit.js';
import type { Session } from './session.js';
import { policyOfTree, type TreePolicy, touchesPolicy } from './tree-policy.js';

/** Called for each verified commit, oldest first. It may refuse the commit by throwing. */
export type OnVerified = (verified: VerifiedCommit, node: Node) => void | Promise<void>;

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
function examineAhead(session: Session, nodes: readonly Node[]): Promise<SignedCommit | undefined>[] {
  const { repository, lineage } = session;
  const read = (node: Node): Promise<Commit | undefined> =>
    node === NONE ? Promise.resolve(undefined) : repository.commit(lineage.id(node), COMMIT_START_BYTES);
  let previous: Promise<Commit | undefined> | undefined;
  return nodes.map((node) => {
    const pair = [previous ?? read(lineage.parent(node)), read(node)] as const;
    previous = pair[1];
    return Promise.all(pair)
      .then(([parent, commit]) => commit && examineCommit(repository, commit, parent?.tree, ALLOWANCE_AHEAD))
      .catch(() => undefined);
  });
}

async function examineInTurn({ repository, lineage }: Session, node: Node): Promise<SignedCommit> {
  const commit = await repository.commit(lineage.id(node));
  const parent = commit.parents[0] === undefined ? undefined : await repository.commit(commit.parents[0]);
  return examineCommit(repository, commit, parent?.tree).catch(blame(commit));
}

export async function policyAt({ repository, lineage }: Session, node: Node): Promise<TreePolicy> {
  const commit = await repository.commit(lineage.id(node));
  return policyOfTree(repository, commit.tree).catch(blame(commit));
}

/** Verifies the commits after `base` up to `tip` for a branch name. `base` is the prime commit's parent, or later. */
export async function verifyLine(
  session: Session,
  branch: string,
  base: Node,
  tip: Node,
  onVerified?: OnVerified,
): Promise<void> {
  const { repository, lineage } = session;
  const nodes = lineage.between(base, tip);
  if (nodes.length === 0) return;
  let batch = examineAhead(session, nodes.slice(0, READ_AHEAD));
  await learnChanges(repository, lineage, base);
  let policy = lineage.prime(tip) === nodes[0] ? undefined : await policyAt(session, base);

  const judging: { node: Node; verdict: Promise<VerifiedCommit> }[] = [];
  const finishAllBut = async (count: number): Promise<void> => {
    for (const { node, verdict } of judging.splice(0, judging.length - count)) {
      const verified = await verdict;
      try {
        await onVerified?.(verified, node);
      } catch (error) {
        blame(verified.commit.object)(error);
      }
      policy = verified.ownPolicy;
      session.warn(verified.warnings);
      session.countCommit();
    }
  };

  for (let start = 0; start < nodes.length; start += READ_AHEAD) {
    const nextBatch = examineAhead(session, nodes.slice(start + READ_AHEAD, start + 2 * READ_AHEAD));
    for (const [at, ahead] of batch.entries()) {
      const node = nodes[start + at] as Node;
      const early = await ahead;
      if (!early) await finishAllBut(0);
      const examined = early ?? (await examineInTurn(session, node));
      const { object, kind, fingerprint, files } = examined;
      checkParent(session, object, node);
      lineage.settle(node, kind === 'change' ? fingerprint : undefined);
      const verdict = judgeCommit(session, examined, lineage.parent(node), branch, policy).catch(blame(object));
      // An earlier commit's refusal may end the run before this verdict is awaited.
      verdict.catch(() => {});
      judging.push({ node, verdict });
      // The next commit cannot be judged until its parent's policy is known.
      if (!early || !policy || touchesPolicy(files, policy)) await finishAllBut(0);
      else if (judging.length >= JUDGE_AHEAD) await finishAllBut(JUDGE_AHEAD / 2);
    }
    batch = nextBatch;
  }
  await finishAllBut(0);
  session.warn(policy?.policy.warnings ?? []);
}
