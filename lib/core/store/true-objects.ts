// A signature covers ids, so it is worth only as much as the objects are true to them. Each file of the object store
// is hashed once, and again whenever it changes. That also covers what only a checkout reads, and a second, false copy
// of an object, which git might prefer at any time.
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import pMap from 'p-map';
import { refuse } from '../refusal.js';
import { CacheFile } from './cache-file.js';
import { Repository } from './repository.js';
import { idsClaimedBy, listStoredFiles, type StoredFile, truthOf } from './stored-files.js';

/** A file that changed this recently could change again within the same tick of the clock. */
const SETTLED_AFTER_MS = 20;
const AT_ONCE = 4;

const soundStamps = (repository: Repository): CacheFile<string[]> => new CacheFile(repository, 'objects-v1');

/** For a pack that git has just indexed, and so hashed, for us. */
export function noteHashed(repository: Repository, file: StoredFile | undefined): void {
  const cache = soundStamps(repository);
  if (file) cache.write([...(cache.read() ?? []), file.stamp]);
}

async function falseFiles(repository: Repository, useCache: boolean): Promise<StoredFile[]> {
  const cache = useCache ? soundStamps(repository) : undefined;
  const [known, started] = [new Set(cache?.read()), Date.now()];
  const files = await listStoredFiles(repository);
  const waiting = files.filter(({ stamp }) => !known.has(stamp));
  if (waiting.length === 0) return [];
  const truths = await pMap(waiting, (file) => truthOf(repository, file), { concurrency: AT_ONCE });
  const passed = new Set(waiting.filter((_, at) => truths[at] === 'true'));
  const sound = files.filter(
    (file) => known.has(file.stamp) || (passed.has(file) && file.changedAt < started - SETTLED_AFTER_MS),
  );
  cache?.write(sound.map(({ stamp }) => stamp));
  return waiting.filter((_, at) => truths[at] === 'false');
}

/** The first false object on any path from a tip is reached through true ones, so git cannot be led past it. */
async function reachesAny(repository: Repository, tips: readonly string[], ids: ReadonlySet<string>): Promise<boolean> {
  const child = repository.spawn(['rev-list', '--objects', '--no-object-names', '--missing=allow-promisor', '--stdin']);
  const ended = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
  child.stderr.resume();
  child.stdin.on('error', () => {}).end(tips.map((id) => `${id}\n`).join(''));
  let reached = tips.some((id) => ids.has(id));
  for await (const id of createInterface({ input: child.stdout })) reached ||= ids.has(id);
  return reached || (await ended) !== 0;
}

/** Refuses if any object under these tips could be read from a file that is not true to its ids. */
export async function checkObjectStore(
  repository: Repository,
  tips: readonly string[],
  useCache: boolean,
): Promise<void> {
  // Objects that a fetch holds to one side have just been hashed.
  const own = new Repository(repository.gitDir);
  let files = await falseFiles(own, useCache);
  // git may have repacked meanwhile.
  if (files.some(({ path }) => !existsSync(path))) files = await falseFiles(own, useCache);
  if (!files[0]) return;
  // What a crash left behind harms nobody as long as nothing needs it.
  const claimed = await Promise.all(files.map((file) => idsClaimedBy(own, file)));
  const ids = new Set(claimed.flatMap((some) => some ?? []));
  const index = files.find(({ kind }) => kind === 'commit-graph' || kind === 'multi-pack-index');
  if (!claimed.includes(undefined) && !(await reachesAny(repository, tips, ids))) return;
  refuse(
    'history-incomplete',
    `The file ${(index ?? files[0]).path} is damaged or forged: what git reads from it is not what the signed ids say.`,
    index
      ? 'It is only an index, so delete it. Then run `git status`, in case it misled a checkout.'
      : 'Do not trust the files of this copy. Get a new one with `dehub clone`, which hashes all that it takes; `git fsck` lists the damage here.',
  );
}
