// All nine steps, for a line of commits under one branch name.
import type { Node } from '../../store/lineage/forest.js';
import { isReplayable } from '../model/commit.js';
import { isSigned, judgeCommit, type VerifiedCommit } from './commit.js';
import { withGrounds } from './grounds.js';
import { learnChanges } from './learn-changes.js';
import { checkMerge } from './merges.js';
import { runSteps, type Steps } from './pipeline.js';
import type { Session } from './session.js';

/** Called for each verified commit, oldest first. It may refuse the commit by throwing. */
export type OnVerified = (verified: VerifiedCommit, node: Node) => void | Promise<void>;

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
  await learnChanges(repository, lineage, base);
  const steps: Steps<VerifiedCommit> = {
    branch,
    judge(commit, node, parentPolicy) {
      lineage.settle(node, isReplayable(commit) ? commit.fingerprint : undefined);
      return judgeCommit(session, commit, lineage.parent(node), branch, parentPolicy); // 5 to 8
    },
    async finish(verified, node) {
      const { commit } = verified;
      const [, secondParent] = commit.object.parents;
      if (secondParent !== undefined) await checkMerge(session, node, secondParent); // 9
      // Step 9 asks less of a merged-in commit than this one has just passed, so a later merge need not check it again.
      if (commit.version === 2 && isSigned(commit)) session.mergeable.add(node);
      await onVerified?.(verified, node);
    },
  };
  try {
    session.warn((await runSteps(session, nodes, steps))?.policy.warnings ?? []);
  } catch (error) {
    throw withGrounds(error, { tip: lineage.id(tip) });
  }
}
