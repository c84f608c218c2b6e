// The policy as it stands in the user's files, committed or not.

import { lstat, mkdir, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { UsageError } from '../../errors.js';
import type { Clone } from '../../git/clone.js';
import { writeWhole } from '../../write-whole.js';
import { CONFIG_PATH, type ReadPolicyFile } from '../types.js';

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

/** Stages these paths as they are now, whatever .gitignore says. */
export async function stage(clone: Clone, paths: Iterable<string>, env?: NodeJS.ProcessEnv): Promise<void> {
  await clone.git(['-C', workTreeOf(clone), 'update-index', '--add', '--remove', '--', ...paths], { env });
}
