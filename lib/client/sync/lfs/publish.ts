// Uploads LFS content before dehub pushes. git-lfs's hook may be missing, as where another program has the hooks.

import { DehubError, type RefusalCode } from '../../../core/errors.js';
import { zeroIdLike } from '../../../core/store/ids.js';
import type { GitResult } from '../../../core/store/process.js';
import type { Clone } from '../../../view/git/clone.js';
import type { Source } from '../address.js';
import { hasGitLfs, hasLfsStore, historyUsesLfs, inBatches, lastWordsOfLfs, usesLfs } from './git-lfs.js';

export interface NewHome {
  remote: string;
  url: string;
  /** Runs git with the login for it. */
  git(args: string[]): Promise<GitResult>;
}

/** What no second try would mend gets a refusal's code, so that a review does not keep it to send again. */
const REFUSALS: readonly [RefusalCode, RegExp][] = [
  ['limit-exceeded', /\[413\]|DEHUB_MAX_LFS_/],
  ['access-denied', /Guests cannot upload|needs write access/],
  ['history-incomplete', /\((missing|corrupt)\)|unable to find source|does not have the SHA-256/i],
];

function uploadFailure({ stdout, stderr }: GitResult, url: string): DehubError {
  const said = `${stdout}\n${stderr}`;
  const [code = 'network-failed'] = REFUSALS.find(([, sign]) => sign.test(said)) ?? [];
  const without =
    code === 'history-incomplete'
      ? ' To do without content that nobody has, first run `git config lfs.allowIncompletePush true`.'
      : '';
  return new DehubError(
    code,
    `Could not upload the LFS files, so their commits were not pushed:\n${lastWordsOfLfs(said, url)}\nWhen that is mended, run this again.${without}`,
  );
}

/** The content of every commit behind `tips`. What this clone lacks is first fetched from `oldRemotes`. */
export async function publishContent(clone: Clone, tips: string[], home: NewHome, oldRemotes: string[]): Promise<void> {
  if (tips.length === 0) return;
  if (!((await hasLfsStore(clone)) || (await usesLfs(clone, tips)) || (await historyUsesLfs(clone, tips)))) return;
  if (!(await hasGitLfs(clone))) {
    throw new DehubError(
      'missing-program',
      'This project has files in Git LFS, now or in its history. Install git-lfs, and run this again.',
    );
  }
  for (const batch of inBatches([...new Set(tips)])) {
    // If no remote has it all, the upload says what is missing.
    for (const remote of oldRemotes) {
      if ((await clone.tryGit(['lfs', 'fetch', '--all', '--', remote, ...batch])).status === 0) break;
    }
    const result = await home.git(['lfs', 'push', '--all', home.remote, ...batch]);
    if (result.status !== 0) throw uploadFailure(result, home.url);
  }
}

/** The content that these updates add. `from` is where the remote has the ref. */
export async function uploadNewContent(
  clone: Clone,
  { remote, url }: Required<Pick<Source, 'remote' | 'url'>>,
  updates: readonly { ref: string; from?: string; to?: string }[],
): Promise<void> {
  if (!(await hasLfsStore(clone)) || !(await hasGitLfs(clone))) return;
  const input = updates
    .map(({ ref, from, to }) => (to ? `${to} ${to} ${ref} ${from ?? zeroIdLike(to)}\n` : ''))
    .join('');
  const result = await clone.tryGit(['lfs', 'pre-push', remote, url], { input });
  if (result.status !== 0) throw uploadFailure(result, url);
}
