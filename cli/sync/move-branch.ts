// Moves the checked-out branch, and its files, to a commit that has been verified.
import type { Clone } from '../../lib/git/clone.js';
import { EXIT_USAGE, Failure } from '../failure.js';

export async function checkedOutBranch(clone: Clone, command: string): Promise<string> {
  if (clone.workTree === undefined) {
    throw new Failure(`\`dehub ${command}\` needs a work tree. Run it in a clone that has files.`, EXIT_USAGE);
  }
  const branch = await clone.currentBranch();
  if (branch !== undefined) return branch;
  throw new Failure('No branch is checked out. Finish any rebase, or switch to one (git switch main).', EXIT_USAGE);
}

/** Neither way overwrites an edit that is not committed, or a file that git does not track. */
export async function moveBranch(clone: Clone, id: string, how: 'forward' | 'anywhere'): Promise<void> {
  const args =
    how === 'forward'
      ? ['merge', '--quiet', '--ff-only', '--no-squash', '--no-overwrite-ignore', id]
      : ['reset', '--quiet', '--keep', id, '--'];
  // What a submodule holds is not verified.
  const { status, stderr } = await clone.tryGit(['-c', 'submodule.recurse=false', ...args]);
  if (status === 0) return;
  const advice = 'Commit your edits or set them aside (git stash --include-untracked), then try again.';
  throw new Failure(`The new commits verify, but the branch could not move. ${advice}\n${stderr}`);
}
