// git-lfs uploads before the push that creates a repository, and that push may yet be refused. So the objects wait
// in a folder of their own, where nobody can download them, until a repository gets the name.
import { link, mkdir, rm, stat, utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { sha256Of } from '../../lib/core/bytes.js';
import { ifPresent, namesIn } from './files.js';
import type { DataFolder } from './folder.js';
import { objectPath, type Shelf, storedOids, syncFolders } from './lfs-objects.js';

const KEPT_MS = 24 * 3600 * 1000;

const waitingFolder = ({ root }: DataFolder): string => join(root, 'lfs-waiting');

/** Its id is longer than any repository's. */
export function waitingShelf(data: DataFolder, name: string): Shelf {
  const id = sha256Of(name);
  return { id, name, gitDir: join(waitingFolder(data), id), isWaiting: true };
}

/** An object that git-lfs has been told is here must stay until the push. */
export async function keepWaiting({ gitDir }: Shelf): Promise<void> {
  await ifPresent(utimes(gitDir, new Date(), new Date()));
}

/** Links, not moves: of two first pushes at once, either may win. */
export async function takeInWaiting({ gitDir: from }: Shelf, gitDir: string): Promise<void> {
  for (const oid of await storedOids(from)) {
    await mkdir(dirname(objectPath(gitDir, oid)), { recursive: true });
    await link(objectPath(from, oid), objectPath(gitDir, oid));
    await syncFolders(gitDir, oid);
  }
}

export const dropWaiting = ({ gitDir }: Pick<Shelf, 'gitDir'>): Promise<void> =>
  rm(gitDir, { recursive: true, force: true, maxRetries: 3 });

export async function dropAbandoned(data: DataFolder): Promise<void> {
  for (const name of await namesIn(waitingFolder(data))) {
    const gitDir = join(waitingFolder(data), name);
    const status = await ifPresent(stat(gitDir));
    if (status && Date.now() - status.mtimeMs > KEPT_MS) await dropWaiting({ gitDir });
  }
}
