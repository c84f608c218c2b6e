// What a killed git leaves behind: locks that would block a ref for ever, and objects that were never accepted.
import { lstat, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ifPresent, namesIn, randomId } from '../files.js';
import { NEW_REPOSITORY, type Presence } from '../presence.js';
import type { HostedRepository } from '../repositories.js';

export interface Suspect {
  path: string;
  /** Whose running writes could own it. */
  repositoryId: string;
  inode: number;
  changedAt: number;
}

/** git commands that no server announces, such as those of a server that has just been killed, get time to finish. */
const GRACE_MS = 1000;

const TEMPORARY: Readonly<Record<string, RegExp>> = {
  '.': /\.lock$|\.tmp$|^packed-refs\.new$/,
  objects: /^(tmp_objdir-|incoming-)/,
  'objects/pack': /^(tmp_|\.tmp-)|\.lock$/,
};

async function describe(paths: string[], repositoryId: string): Promise<Suspect[]> {
  const suspects: Suspect[] = [];
  for (const path of paths) {
    const status = await ifPresent(lstat(path));
    if (status) suspects.push({ path, repositoryId, inode: status.ino, changedAt: status.mtimeMs });
  }
  return suspects;
}

async function locksBelow(folder: string): Promise<string[]> {
  const locks: string[] = [];
  for (const entry of (await ifPresent(readdir(folder, { withFileTypes: true }))) ?? []) {
    if (entry.isDirectory()) locks.push(...(await locksBelow(join(folder, entry.name))));
    else if (entry.name.endsWith('.lock')) locks.push(join(folder, entry.name));
  }
  return locks;
}

export async function suspectsIn({ gitDir, id }: HostedRepository): Promise<Suspect[]> {
  const paths = await locksBelow(join(gitDir, 'refs'));
  for (const [folder, pattern] of Object.entries(TEMPORARY)) {
    const names = await namesIn(join(gitDir, folder));
    paths.push(...names.filter((name) => pattern.test(name)).map((name) => join(gitDir, folder, name)));
  }
  return describe(paths, id);
}

/** Repositories whose first push never ended. */
export async function suspectsInStaging(staging: string): Promise<Suspect[]> {
  const names = (await namesIn(staging)).filter((name) => !name.endsWith('.lock'));
  return describe(
    names.map((name) => join(staging, name)),
    NEW_REPOSITORY,
  );
}

async function removeIfUnchanged({ path, inode, changedAt }: Suspect): Promise<boolean> {
  const status = await ifPresent(lstat(path));
  if (status?.ino !== inode || status.mtimeMs !== changedAt) return false;
  // A folder goes in one step, so that whoever might still use it finds all of it or nothing.
  const doomed = status.isDirectory() ? `${path}-${randomId()}` : path;
  if (doomed !== path) await ifPresent(rename(path, doomed));
  await rm(doomed, { recursive: true, force: true, maxRetries: 3 });
  return true;
}

/**
 * Every server announces a write before it starts it. So a file that is older than all the writes now running in its
 * repository belongs to none of them. The others are `undecided`, and worth another look later.
 */
export async function removeLeftovers(
  suspects: Suspect[],
  presence: Presence,
): Promise<{ removed: string[]; undecided: Suspect[] }> {
  const outcome = { removed: [] as string[], undecided: [] as Suspect[] };
  if (suspects.length === 0) return outcome;
  await sleep(GRACE_MS);
  const { busySince } = await presence.census();
  for (const suspect of suspects) {
    const mayBeInUse = suspect.changedAt >= (busySince.get(suspect.repositoryId) ?? Number.POSITIVE_INFINITY);
    if (!mayBeInUse && (await removeIfUnchanged(suspect))) outcome.removed.push(suspect.path);
    else outcome.undecided.push(...(await describe([suspect.path], suspect.repositoryId)));
  }
  return outcome;
}
