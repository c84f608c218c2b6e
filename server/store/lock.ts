// A lock is a folder that holds one folder, named after its holder. Breaking it takes away that one name, so a second
// waiter that also found it stale cannot break the next holder's. And the holder renames by way of that name, so
// whatever it does after losing the lock fails, however long it was paused.
import { mkdir, realpath, rename, rm, rmdir, stat, unlink } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../lib/core/errors.js';
import { Problem } from '../problem.js';
import { ifPresent, namesIn, randomId } from './files.js';

const STALE_MS = 30_000;
const WAIT_MS = 10_000;

/** `rename`, which works only while the lock is held. */
export type Move = typeof rename;

async function isStale(path: string): Promise<boolean> {
  const status = await ifPresent(stat(path));
  return status !== undefined && Date.now() - status.mtimeMs > STALE_MS;
}

async function breakIfStale(lock: string): Promise<void> {
  for (const holder of await namesIn(lock)) {
    if (await isStale(join(lock, holder))) await ifPresent(rmdir(join(lock, holder)));
  }
  // The first release's lock is a file. `unlink` cannot remove a folder that has taken its place.
  if (await isStale(lock)) await unlink(lock).catch(() => {});
}

/** A folder can be renamed onto nothing or onto an empty folder, and onto nothing else. */
async function tryToTake(lock: string, holder: string): Promise<boolean> {
  const draft = `${lock}.${holder}.tmp`;
  try {
    await mkdir(join(draft, holder), { recursive: true });
    await rename(draft, lock);
    return true;
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    if (hasCode(error, 'ENOTEMPTY', 'EEXIST', 'ENOTDIR', 'ENOENT', 'ESTALE')) return false;
    throw error;
  }
}

async function moveBy(held: string, from: string, to: string): Promise<void> {
  try {
    const source = join(await realpath(dirname(from)), basename(from));
    // Not `join`, which would cut the holder's folder out of the path.
    await rename(`${held}/${relative(await realpath(held), source)}`, to);
  } catch (error) {
    if (await ifPresent(stat(held))) throw error;
    throw new Problem('busy', 'The change took so long that it lost its lock. Try again.');
  }
}

async function take(lock: string): Promise<string> {
  const giveUpAt = Date.now() + WAIT_MS;
  const holder = randomId();
  while (!(await tryToTake(lock, holder))) {
    if (Date.now() > giveUpAt) throw new Problem('busy', 'Another change is under way. Try again in a minute.');
    await breakIfStale(lock);
    await sleep(20);
  }
  return join(lock, holder);
}

/** The last of this process's waiters for each lock. */
const lastInLine = new Map<string, Promise<unknown>>();

/** Only the first in line tries. On a network file system, a crowd's tries slow the holder until they all give up. */
function takeInTurn(lock: string): Promise<string> {
  const taken = (lastInLine.get(lock) ?? Promise.resolve()).then(() => take(lock));
  const leave = (): boolean => lastInLine.get(lock) === done && lastInLine.delete(lock);
  const done: Promise<unknown> = taken.then(leave, leave);
  lastInLine.set(lock, done);
  return taken;
}

export async function withLock<Result>(lock: string, work: (move: Move) => Promise<Result>): Promise<Result> {
  const held = await takeInTurn(lock);
  try {
    return await work((from, to) => moveBy(held, String(from), String(to)));
  } finally {
    await ifPresent(rmdir(held));
    // This fails if the next holder is in it already.
    await rmdir(lock).catch(() => {});
  }
}
