import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { hasCode, namesIn } from '../data/files.js';
import { runGit } from '../git.js';

/** More than a geometric series of packs can hold. */
const MOST_PACKS = 40;

const CONFIG = { 'pack.threads': '1', 'pack.windowMemory': '256m', 'repack.writeBitmaps': 'false' };

/** Asks the disk, not a count of pushes, so the answer holds after a restart and for every server. */
export async function needsRepack(gitDir: string, mostLoose: number): Promise<boolean> {
  const objects = join(gitDir, 'objects');
  const packs = (await namesIn(join(objects, 'pack'))).filter((name) => name.endsWith('.pack'));
  if (packs.length >= MOST_PACKS) return true;
  // Ids are spread evenly over 256 folders, so a few of those tell how many there are.
  const stride = Math.min(Math.ceil(mostLoose / 32), 32);
  let loose = 0;
  for (const folder of await namesIn(objects)) {
    if (!/^[0-9a-f]{2}$/.test(folder) || Number.parseInt(folder, 16) % stride !== 0) continue;
    loose += stride * (await namesIn(join(objects, folder))).length;
    if (loose >= mostLoose) return true;
  }
  return false;
}

/**
 * Rolls loose objects and small packs into one. Unlike `git gc` it drops no object, so it cannot take away what a
 * running push builds on, and its work is in proportion to what is new. False if another server is at it already.
 */
export async function repack(gitDir: string, signal: AbortSignal): Promise<boolean> {
  const lock = join(gitDir, 'dehub-repack.lock');
  try {
    await writeFile(lock, '', { flag: 'wx' });
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  }
  try {
    const options = { config: CONFIG, env: { GIT_DIR: gitDir }, signal };
    await runGit(['repack', '-d', '-n', '-q', '--geometric=2'], { ...options, background: true });
    // At normal priority: it holds locks that a push may be waiting for.
    await runGit(['pack-refs', '--all'], options);
    return true;
  } finally {
    await rm(lock, { force: true });
  }
}
