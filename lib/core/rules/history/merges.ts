// Step 9 (docs/protocol.md, "Merges"). Merges nest to any depth, so nothing here calls itself.
import { refuse } from '../../refusal.js';
import { COMMIT_START_BYTES } from '../../store/ancestry.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import { shortId } from '../../text.js';
import type { TreePolicy } from '../policy/tree-policy.js';
import { blame, judgeMergedIn, type MergeableCommit } from './commit.js';
import { withGrounds } from './grounds.js';
import { keptBy } from './kept.js';
import { runSteps } from './pipeline.js';
import type { Session } from './session.js';

/** The commits that one merge brings in: those after `fork` up to `tip`. */
export interface SideLine {
  fork: Node;
  tip: Node;
}

/** Undefined if the second parent is a kept branch, which merges nothing in. */
export async function sideLineOf(session: Session, merge: Node, secondParent: string): Promise<SideLine | undefined> {
  const { lineage } = session;
  const prime = lineage.prime(merge);
  if ((await keptBy(session, prime)).isBranchTip(secondParent)) return undefined;
  const tip = await session.node(secondParent);
  if (lineage.prime(tip) === prime) return { fork: lineage.forkPoint(merge, tip), tip };
  session.requireUncut(`Whether ${shortId(secondParent)}, which it merges, belongs to this project`);
  return refuse(
    'prime-mismatch',
    `It merges ${shortId(secondParent)}, which does not grow from this project's prime commit, so no config can judge that.`,
    'Undo the merge, and bring in only its files: `git merge --squash`, then `git commit`.',
  );
}

/** Steps 1 to 5 and 7 for commits that are merged in, oldest first. Their own merges are left to the caller. */
export async function judgeSideCommits(
  session: Session,
  nodes: readonly Node[],
  finish: (passed: MergeableCommit, node: Node) => void | Promise<void>,
): Promise<void> {
  const { repository, lineage } = session;
  for (let start = 0, end = 1; start < nodes.length; start = end++) {
    while (end < nodes.length && lineage.parent(nodes[end] as Node) === nodes[end - 1]) end++;
    await runSteps(session, nodes.slice(start, end), {
      branch: undefined,
      // The prime commit is on the merge's own line, so each of these has a parent with a policy.
      judge: (commit, _, parentPolicy) => judgeMergedIn(repository, commit, parentPolicy as TreePolicy),
      finish,
    });
  }
}

/** A side line whose commits have passed all but their own step 9. */
interface Pending {
  /** Newest first. */
  nodes: Node[];
  secondParents: Map<Node, string>;
}

async function open(session: Session, merge: Node, secondParent: string): Promise<Pending> {
  const side = await sideLineOf(session, merge, secondParent).catch(async (error) =>
    blame(await session.repository.commit(session.lineage.id(merge)))(error),
  );
  const nodes = side ? session.mergeable.missing(side.fork, side.tip) : [];
  const secondParents = new Map<Node, string>();
  await judgeSideCommits(session, nodes, ({ commit }, node) => {
    const [, second] = commit.object.parents;
    if (second !== undefined) secondParents.set(node, second);
  });
  return { nodes: nodes.reverse(), secondParents };
}

/** Oldest first, so that a commit is marked only when all under it has passed, and none is ever checked twice. */
export async function checkMerge(session: Session, merge: Node, secondParent: string): Promise<void> {
  try {
    const stack = [await open(session, merge, secondParent)];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const node = top.nodes.at(-1) ?? NONE;
      const second = top.secondParents.get(node);
      if (node === NONE) stack.pop();
      else if (second === undefined) session.mergeable.add(top.nodes.pop() as Node);
      else {
        top.secondParents.delete(node);
        stack.push(await open(session, node, second));
      }
    }
  } catch (error) {
    throw withGrounds(error, { mergedBy: session.lineage.id(merge) });
  }
}

/** The newest commit on the line of `target` that `start` reaches through any parent. `start` has verified. */
export async function newestReached(session: Session, start: Node, target: Node): Promise<Node> {
  const { repository, lineage } = session;
  const seen = new Set<Node>();
  const tips = [start];
  let newest = NONE;
  for (let tip = tips.pop(); tip !== undefined; tip = tips.pop()) {
    const fork = lineage.forkPoint(tip, target);
    newest = lineage.newer(newest, fork);
    // The walk ends at the target's line: a merge on that line reaches only commits of it that are older than itself.
    for (let node = tip; node !== fork && !seen.has(node); node = lineage.parent(node)) {
      seen.add(node);
      const [, second] = (await repository.commit(lineage.id(node), COMMIT_START_BYTES)).parents;
      const side = second === undefined ? undefined : await sideLineOf(session, node, second);
      if (side) tips.push(side.tip);
    }
  }
  return newest;
}

/** The second parent of the first commit after `fork` on the line of `tip`, if that is a merge. */
export async function firstMergedTip(
  { repository, lineage }: Session,
  fork: Node,
  tip: Node,
): Promise<string | undefined> {
  if (fork === tip) return undefined;
  const first = lineage.ancestorAt(tip, lineage.depth(fork) + 1);
  return (await repository.commit(lineage.id(first), COMMIT_START_BYTES)).parents[1];
}
