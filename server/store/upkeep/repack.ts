import { join } from 'node:path';
import { type Turn, tryTurn } from '../../../hooks/turns.js';
import { type GitOptions, runGit } from '../../run-git.js';
import { namesIn } from '../files.js';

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

/** Runs work that replaces packs, with the options for its git commands. Undefined if another server is at it. */
export async function whilePacking<Result>(
  gitDir: string,
  signal: AbortSignal,
  work: (git: GitOptions, turn: Turn) => Promise<Result>,
): Promise<Result | undefined> {
  const turn = await tryTurn(gitDir, 'packs', 'alone', { seconds: 0 });
  if (!turn) return undefined;
  try {
    return await work({ config: CONFIG, env: { GIT_DIR: gitDir }, signal, lost: [turn.lost], background: true }, turn);
  } finally {
    await turn.release();
  }
}

/**
 * Rolls loose objects and small packs into one. Unlike `git gc` it drops no object, so it cannot take away what a
 * running push builds on, and its work is in proportion to what is new.
 */
export function repack(gitDir: string, signal: AbortSignal): Promise<true | undefined> {
  return whilePacking(gitDir, signal, async (git) => {
    await runGit(['repack', '-d', '-n', '-q', '--geometric=2'], git);
    // At normal priority: it holds locks that a push may be waiting for.
    await runGit(['pack-refs', '--all'], { ...git, background: false });
    return true as const;
  });
}
