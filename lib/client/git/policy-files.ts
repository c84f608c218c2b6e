// The policy as it stands in the user's files, committed or not.
import { lstat, mkdir, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { UsageError } from '../../core/errors.js';
import type { ReadPolicyFile } from '../../core/formats/config/types.js';
import { CONFIG_PATH } from '../../core/store/has-config.js';
import { writeWhole } from '../../core/write-whole.js';
import type { Clone } from '../../view/git/clone.js';

export function workTreeOf({ workTree }: Clone): string {
  if (workTree === undefined)
    throw new UsageError('no-work-tree', 'This repository has no work tree. Run this in a clone of it.');
  return workTree;
}

/** Follows no link, just as the reader of a commit's tree follows none. */
export function workTreeReader(root: string): ReadPolicyFile {
  return async (path, maxBytes) => {
    for (let folder = dirname(path); folder !== '.'; folder = dirname(folder)) {
      if (!(await lstat(join(root, folder)).catch(() => undefined))?.isDirectory()) return 'missing';
    }
    const stats = await lstat(join(root, path)).catch(() => undefined);
    if (!stats?.isFile()) return 'missing';
    return stats.size > maxBytes ? 'too-large' : readFile(join(root, path));
  };
}

/** Each file is replaced whole, and in an order that leaves a loadable policy at every step. */
export async function saveFiles(root: string, changes: ReadonlyMap<string, Buffer | null>): Promise<void> {
  const rank = ([path, bytes]: [string, Buffer | null]): number => (bytes === null ? 2 : Number(path === CONFIG_PATH));
  for (const [path, bytes] of [...changes].sort((left, right) => rank(left) - rank(right))) {
    const file = join(root, path);
    if (bytes === null) {
      await rm(file, { force: true });
      continue;
    }
    await mkdir(dirname(file), { recursive: true });
    writeWhole(file, bytes, { mode: (await lstat(file).catch(() => undefined))?.mode });
  }
}

/** For files that dehub wrote. Their line endings are not the user's, so git need not protect them. */
export const ANY_LINE_ENDINGS = ['-c', 'core.safecrlf=false'];

/** Stages these paths as they are now, whatever .gitignore says. */
export async function stage(clone: Clone, paths: readonly string[]): Promise<void> {
  const root = workTreeOf(clone);
  const update = () =>
    clone.git(['-C', root, ...ANY_LINE_ENDINGS, 'update-index', '--add', '--remove', '--', ...paths]);
  const [safecrlf] = await Promise.all([clone.tryGit(['config', '--type=bool', 'core.safecrlf']), update()]);
  if (safecrlf.stdout.toString().trim() !== 'true') return;
  // The user's next `git add` would fail on line endings that a checkout would not give.
  const asCheckedOut = new Map<string, Buffer>();
  for (const path of paths) {
    const { status, stdout } = await clone.tryGit(['-C', root, 'cat-file', '--filters', `:0:${path}`]);
    if (status === 0) asCheckedOut.set(path, stdout);
  }
  await saveFiles(root, asCheckedOut);
  await update();
}
