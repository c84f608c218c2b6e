// Whether a project needs git-lfs, and running it. dehub moves no content itself: git-lfs does, and checks each hash.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { withoutPassword } from '../../../net/address.js';
import type { Clone } from '../../../view/git/clone.js';

const ATTRIBUTE_FILES = ':(top,glob)**/.gitattributes';
const FILTER = 'filter=lfs';

/** Few enough for any command line. */
const IDS_AT_ONCE = 200;

/** git-lfs runs git, and a hooks path that is set for all repositories may point into this one's files. */
export const NO_HOOKS = ['-c', 'core.hooksPath=/dev/null'];

export function inBatches<Item>(items: readonly Item[]): Item[][] {
  const count = Math.ceil(items.length / IDS_AT_ONCE);
  return Array.from({ length: count }, (_, at) => items.slice(at * IDS_AT_ONCE, (at + 1) * IDS_AT_ONCE));
}

export const hasGitLfs = async (clone: Clone): Promise<boolean> =>
  (await clone.tryGit(['lfs', 'version'])).status === 0;

/** git-lfs has been at work in this repository, so it may hold content that is nowhere else. */
export async function hasLfsStore(clone: Clone): Promise<boolean> {
  return (
    existsSync(join(clone.repository.commonDir, 'lfs', 'objects')) || (await clone.setting('lfs.storage')) !== undefined
  );
}

/** Whether any of these commits puts files in LFS. */
export async function usesLfs(clone: Clone, commits: Iterable<string>): Promise<boolean> {
  for (const batch of inBatches([...new Set(commits)])) {
    const args = ['grep', '--quiet', '--no-recurse-submodules', '-F', FILTER, ...batch, '--', ATTRIBUTE_FILES];
    if ((await clone.tryGit(args)).status === 0) return true;
  }
  return false;
}

/** The same for all that lies behind `tips` and not behind `known`. It reads every such commit. */
export async function historyUsesLfs(clone: Clone, tips: string[], known: string[] = []): Promise<boolean> {
  if (tips.length === 0) return false;
  const input = [...tips, ...known.map((id) => `^${id}`)].join('\n');
  const args = [
    'log',
    '--stdin',
    '--root',
    '--full-history',
    '-1',
    '--format=%H',
    `-G${FILTER}`,
    '--',
    ATTRIBUTE_FILES,
  ];
  return (await clone.repository.tryGit(args, `${input}\n`)).stdout.length > 0;
}

/** The end of what git-lfs said about `url`, without its progress or a password. */
export function lastWordsOfLfs(said: string, url: string): string {
  const lines = withoutPassword(said, url).split(/[\r\n]+/);
  const isNoise = (line: string): boolean => /^\s*$|^(Down|Up)loading LFS|^fetch: |contains credentials/.test(line);
  return [...new Set(lines.filter((line) => !isNoise(line)))].slice(-6).join('\n');
}
