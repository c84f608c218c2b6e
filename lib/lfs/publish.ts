// Takes a project's LFS content to its new home: that of every commit, not only what this clone has checked out.
import { DehubError } from '../errors.js';
import type { Clone } from '../git/clone.js';
import type { GitResult } from '../git/process.js';
import { hasGitLfs, hasLfsStore, inBatches, lastWordsOfLfs, usesLfs } from './git-lfs.js';

export interface NewHome {
  remote: string;
  url: string;
  /** Runs git with the login for it. */
  git(args: string[]): Promise<GitResult>;
}

/** What this clone lacks is first fetched from `oldRemotes`. */
export async function publishContent(clone: Clone, tips: string[], home: NewHome, oldRemotes: string[]): Promise<void> {
  if (tips.length === 0 || !((await hasLfsStore(clone)) || (await usesLfs(clone, tips)))) return;
  if (!(await hasGitLfs(clone))) {
    throw new DehubError('missing-program', 'This project has files in Git LFS. Install git-lfs, and run this again.');
  }
  for (const batch of inBatches([...new Set(tips)])) {
    // If no remote has it all, the upload says what is missing.
    for (const remote of oldRemotes) {
      if ((await clone.tryGit(['lfs', 'fetch', '--all', '--', remote, ...batch])).status === 0) break;
    }
    const { status, stdout, stderr } = await home.git(['lfs', 'push', '--all', home.remote, ...batch]);
    if (status === 0) continue;
    throw new DehubError(
      'network-failed',
      `Could not upload the LFS files:\n${lastWordsOfLfs(`${stdout}\n${stderr}`, home.url)}\nWhen that is mended, run this again: it goes on from here. To do without content that nobody has, first run \`git config lfs.allowIncompletePush true\`.`,
    );
  }
}
