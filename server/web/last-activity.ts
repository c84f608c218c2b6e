// When each repository on the server's front page last got a commit or a tag.
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { Hosting } from '../hosting.js';
import { runGit } from '../run-git.js';
import type { HostedRepository } from '../store/repositories.js';

/** One view starts no more git processes than this, and later views fill in the rest. */
const MOST_READ = 50;
const READING_MS = 5000;

/** A push changes the folder of objects, and so the key. It moves its refs a moment later, hence the short life. */
const known = new LRUCache<string, { date: Date | undefined }>({ max: 20_000, ttl: 5 * 60_000 });

/** Dates are their signers' claims, so one in the future is passed over. */
async function latestDate(gitDir: string, signal: AbortSignal): Promise<Date | undefined> {
  const args = ['for-each-ref', '--sort=-creatordate', '--count=20', '--format=%(creatordate:unix)'];
  const seconds = (await runGit(args, { env: { GIT_DIR: gitDir }, signal })).split('\n').filter(Boolean);
  return seconds.map((one) => new Date(Number(one) * 1000)).find((date) => date <= new Date());
}

/** By the repository's id. The front page does not wait for a busy server, or fail for one damaged repository. */
export async function lastActivity(
  { gitSlots }: Hosting,
  repositories: readonly HostedRepository[],
): Promise<Map<string, Date | undefined>> {
  const signal = AbortSignal.timeout(READING_MS);
  const dates = new Map<string, Date | undefined>();
  let read = 0;
  for (const { id, gitDir } of repositories) {
    const key = `${id} ${(await stat(join(gitDir, 'objects')).catch(() => undefined))?.mtimeMs}`;
    if (!known.has(key) && !signal.aborted && gitSlots.hasRoom && read++ < MOST_READ) {
      await gitSlots.run(async () => known.set(key, { date: await latestDate(gitDir, signal) })).catch(() => undefined);
    }
    dates.set(id, known.get(key)?.date);
  }
  return dates;
}
