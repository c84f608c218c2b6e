// Moves the checked-out branch, and its files, to a commit that has been verified.

import { DehubError, UsageError } from '../../core/errors.js';
import type { Clone } from '../../view/git/clone.js';
import { tryWorkTreeGit } from './work-tree.js';

export async function checkedOutBranch(clone: Clone, command: string): Promise<string> {
  if (clone.workTree === undefined) {
    throw new UsageError('no-work-tree', `\`dehub ${command}\` needs a work tree. Run it in a clone that has files.`);
  }
  const branch = await clone.currentBranch();
  if (branch !== undefined) return branch;
  throw new UsageError(
    'work-in-the-way',
    'No branch is checked out. Finish any rebase, or switch to one (git switch main).',
  );
}

/** Neither way overwrites an edit that is not committed, or a file that git does not track. */
export async function moveBranch(clone: Clone, id: string, how: 'forward' | 'anywhere'): Promise<void> {
  const args =
    how === 'forward'
      ? ['merge', '--quiet', '--ff-only', '--no-squash', '--no-overwrite-ignore', id]
      : ['reset', '--quiet', '--keep', id, '--'];
  // What a submodule holds is not verified.
  const { status, stderr } = await tryWorkTreeGit(['-c', 'submodule.recurse=false', ...args], clone);
  if (status === 0) return;
  const advice = 'Commit your edits or set them aside (git stash --include-untracked), then try again.';
  throw new DehubError(
    'work-in-the-way',
    `The new commits verify, but the branch could not move. ${advice}\n${stderr}`,
  );
}
