// Getting the checked-out branch ready to be proposed.
import { DehubError, UsageError } from '../../core/errors.js';
import { refNameFault } from '../../core/rules/admission/ref-rules.js';
import { BRANCHES, isReviewBranch, MAIN } from '../../core/store/refs.js';
import { shellWord, shortId } from '../../core/text.js';
import type { Destination } from '../../view/changes/destination.js';
import { obstacleIn, progressOf } from '../../view/changes/landed.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { readThreadCommits } from '../../view/commits/thread-commit.js';
import { changeOf } from '../../view/reviews/standing.js';
import { moveRef } from '../git/move-ref.js';
import { workTreeGit } from '../git/work-tree.js';
import { rebaseOwnCommits } from '../sync/rebase.js';
import type { Expected } from './dialog.js';
import type { Workspace } from './workspace.js';

const LONGEST_NAME = 40;

export async function requireChange(
  { view }: Workspace,
  onto: Destination,
  branch: string,
  tip: string,
): Promise<TotalChange> {
  const change = await changeOf(view, onto.id, tip);
  if (change && change.files.count > 0) return change;
  throw new DehubError(
    'nothing-to-do',
    `${branch} changes nothing for ${onto.name}. Commit your work first, or for a question run \`dehub issue -m TEXT\`.`,
  );
}

export async function requireAsShown(
  workspace: Workspace,
  onto: Destination,
  branch: string,
  tip: string,
  shown: Required<Expected>,
): Promise<void> {
  const change = await requireChange(workspace, onto, branch, tip);
  if (shown.commit !== tip || shown.fingerprint !== change.fingerprint.toString('base64'))
    throw new DehubError('stale-ref', `${branch} has changed since it was shown. Nothing was proposed.`);
  const progress = await progressOf(onto, change);
  const obstacle = !progress.landed && obstacleIn(progress, onto.name, 3);
  if (obstacle)
    throw new DehubError(
      'needs-rebase',
      `${obstacle}. Nothing was proposed. Run \`dehub propose\`, which rebases first.`,
    );
}

export async function firstMessage({ view }: Workspace, { opening }: TotalChange): Promise<Buffer> {
  return (await readThreadCommits(view.repository, [opening]))[0]?.description ?? Buffer.alloc(0);
}

export function requireCodeBranch(branch: string): void {
  const fault = isReviewBranch(branch) ? 'That name is for reviews.' : refNameFault(BRANCHES + branch);
  if (fault)
    throw new UsageError('bad-argument', `${branch} cannot be proposed. ${fault} Rename it: git branch -m NAME`);
}

async function freeName({ clone, theirs }: Workspace, message: Buffer): Promise<string> {
  const words =
    message
      .toString('utf8', 0, 200)
      .split('\n')[0]
      ?.toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const stem = words.filter((_, at) => words.slice(0, at + 1).join('-').length <= LONGEST_NAME).join('-');
  const taken = [...theirs.keys(), ...(await clone.branches()).map(({ name }) => BRANCHES + name)];
  const base = /^(\d*|main|reviews|[0-9a-f]{40})$/.test(stem) ? 'change' : stem;
  for (let serial = 1; ; serial++) {
    const name = serial === 1 ? base : `${base}-${serial}`;
    if (!taken.some((ref) => `${ref}/`.startsWith(`${BRANCHES}${name}/`))) return name;
  }
}

/** Commits that were made on main or on the target get a branch of their own, and the other goes back to the remote's. */
export async function leaveTarget(
  workspace: Workspace,
  onto: Destination,
  branch: string,
  tip: string,
): Promise<string> {
  const { clone, view } = workspace;
  if (branch !== MAIN && branch !== onto.name) return branch;
  const upstream = branch === MAIN ? view.mainTip : onto.id;
  const change = await requireChange(workspace, { ...onto, name: branch, id: upstream }, branch, tip);
  const name = await freeName(workspace, await firstMessage(workspace, change));
  await workTreeGit(['switch', '--quiet', '--no-track', '--create', name], clone);
  await moveRef(clone, BRANCHES + branch, {
    from: tip,
    to: change.start as string,
    reason: `propose: moved to ${name}`,
  });
  workspace.dialog.warn(`Your commits were on ${branch}. They are now on the branch ${name}, which is checked out.`);
  return name;
}

/** Gives the tip that can be approved: where the target has touched the same files, that takes a rebase. */
export async function catchUp(
  workspace: Workspace,
  onto: Destination,
  branch: string,
  tip: string,
  change: TotalChange,
): Promise<string> {
  const { clone, source } = workspace;
  const progress = await progressOf(onto, change);
  if (progress.landed) {
    const when = progress.landedAs ? ` It landed as ${shortId(progress.landedAs)}.` : '';
    throw new DehubError('nothing-to-do', `${onto.name} already has this change.${when}`);
  }
  const obstacle = obstacleIn(progress, onto.name, 3);
  if (!obstacle) return tip;
  if ((await clone.tryGit(['merge-tree', '--write-tree', onto.id, tip])).status === 1) {
    const newest = shellWord(source ? `${source.remote}/${onto.name}` : onto.name);
    throw new DehubError(
      'needs-rebase',
      `${obstacle}, and git cannot merge the two. Nothing was changed.\nRun \`git rebase ${newest}\`, resolve the conflicts, and run \`dehub propose\` again.`,
    );
  }
  await rebaseOwnCommits(clone, { branch, head: tip, base: change.start as string, onto: onto.id });
  return (await clone.repository.readRef(BRANCHES + branch)) as string;
}
