// A repository's LFS objects lie inside its folder, so they go wherever it goes. The layout is git-lfs's own.
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Pointer } from '../../lib/net/lfs-pointer.js';
import { ifPresent, sync } from './files.js';

/** Where objects are kept: a repository, or the folder in which they wait for one. */
export interface Shelf {
  id: string;
  name: string;
  gitDir: string;
  isWaiting?: true;
}

export const lfsFolder = (gitDir: string): string => join(gitDir, 'lfs');

export const objectPath = (gitDir: string, oid: string): string =>
  join(lfsFolder(gitDir), 'objects', oid.slice(0, 2), oid.slice(2, 4), oid);

export async function storedSize(gitDir: string, oid: string): Promise<number | undefined> {
  return (await ifPresent(stat(objectPath(gitDir, oid))))?.size;
}

export async function isStored(gitDir: string, { oid, size }: Pointer): Promise<boolean> {
  return (await storedSize(gitDir, oid)) === size;
}

export async function storedOids(gitDir: string): Promise<string[]> {
  const paths = (await ifPresent(readdir(join(lfsFolder(gitDir), 'objects'), { recursive: true }))) ?? [];
  return paths.map((path) => basename(path)).filter((name) => name.length === 64);
}

/** Puts on the disk every name on the way from the repository to an object. */
export async function syncFolders(gitDir: string, oid: string): Promise<void> {
  const inner = dirname(objectPath(gitDir, oid));
  await Promise.all([inner, dirname(inner), dirname(dirname(inner)), lfsFolder(gitDir), gitDir].map(sync));
}
