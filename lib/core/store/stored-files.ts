// The files that git answers from when it is asked for an object, and whether each is true to the ids that it claims.
// git believes them all, and a clone of a folder or of a static host copies them unchecked.
import { createHash } from 'node:crypto';
import { createReadStream, readdirSync, readFileSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createInflate, inflateSync } from 'node:zlib';
import { hasCode } from '../errors.js';
import type { Repository } from './repository.js';

export interface StoredFile {
  /** A pack goes with its index. The last two only point at objects, but can point at the wrong ones. */
  kind: 'loose' | 'pack' | 'multi-pack-index' | 'commit-graph';
  path: string;
  /** The object store that it is in. */
  store: string;
  /** Changes whenever the file does. No program can choose a file's inode and time of last change. */
  stamp: string;
  changedAt: number;
}

/** It unpacks to at most a thousand times that, which may be held in memory. */
const SMALL_BYTES = 32 * 1024;

/** That of about half a million objects. To hash a pack, git holds three times its index in memory. */
const LARGE_INDEX_BYTES = 14 * 1024 * 1024;

const isLarge = (pack: string): boolean =>
  (statSync(pack.replace(/pack$/, 'idx'), { throwIfNoEntry: false })?.size ?? 0) > LARGE_INDEX_BYTES;

/** Beside a small pack, the verifier keeps two cores busy. Each further thread costs git more work in all. */
const threadsFor = (pack: string): number => Math.min(Math.max(availableParallelism() - (isLarge(pack) ? 0 : 2), 1), 8);

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return [];
    throw error;
  }
}

/** Undefined if a part is missing, since git then passes over the rest too. */
function storedFile(kind: StoredFile['kind'], store: string, ...parts: string[]): StoredFile | undefined {
  let [stamp, changedAt] = ['', 0];
  for (const part of parts) {
    const status = statSync(part, { throwIfNoEntry: false });
    if (!status) return undefined;
    stamp += `${basename(dirname(part))}/${basename(part)} ${status.ino} ${status.size} ${status.ctimeMs} `;
    changedAt = Math.max(changedAt, status.ctimeMs);
  }
  return parts[0] === undefined ? undefined : { kind, path: parts[0], store, stamp, changedAt };
}

export const packFile = (store: string, name: string): StoredFile | undefined =>
  storedFile('pack', store, join(store, 'pack', `${name}.pack`), join(store, 'pack', `${name}.idx`));

function* filesIn(store: string): Generator<StoredFile | undefined> {
  const inFolder = (folder: string, pattern: RegExp): string[] =>
    namesIn(join(store, folder)).flatMap((name) => (pattern.test(name) ? [join(store, folder, name)] : []));
  for (const index of inFolder('pack', /\.idx$/i)) yield packFile(store, basename(index).slice(0, -'.idx'.length));
  const multi = [...inFolder('pack', /^multi-pack-index$/i), ...inFolder('pack/multi-pack-index.d', /./)];
  yield storedFile('multi-pack-index', store, ...multi);
  yield storedFile(
    'commit-graph',
    store,
    ...inFolder('info', /^commit-graph$/i),
    ...inFolder('info/commit-graphs', /./),
  );
  // Some file systems ignore the case of letters.
  for (const folder of namesIn(store).filter((name) => /^[0-9a-f]{2}$/i.test(name))) {
    for (const path of inFolder(folder, /^(?:[0-9a-f]{38}|[0-9a-f]{62})$/i)) yield storedFile('loose', store, path);
  }
}

export function hasLargePack({ commonDir }: Repository): boolean {
  const folder = join(commonDir, 'objects/pack');
  return namesIn(folder).some((name) => name.endsWith('.pack') && isLarge(join(folder, name)));
}

/** The repository's own store, and those that it borrows from. */
async function storesOf(repository: Repository): Promise<string[]> {
  const own = join(repository.commonDir, 'objects');
  if (!statSync(join(own, 'info/alternates'), { throwIfNoEntry: false })?.size) return [own];
  const lines = await repository.lines(['-c', 'core.quotePath=false', 'count-objects', '-v']);
  const borrowed = lines.flatMap((line) => /^alternate: (.*)/s.exec(line)?.[1] ?? []);
  const stores = borrowed.map((path) => (path.startsWith('"') ? (JSON.parse(path) as string) : path));
  // A name that cannot be read back must not pass for an empty store.
  for (const store of stores) statSync(store);
  return [own, ...stores];
}

/** `repository` has no quarantine. */
export async function listStoredFiles(repository: Repository): Promise<StoredFile[]> {
  const files = (await storesOf(repository))
    .flatMap((store) => [...filesIn(store)])
    .filter((file) => file !== undefined);
  // A shallow clone never uses its commit graph.
  return repository.isShallow ? files.filter(({ kind }) => kind !== 'commit-graph') : files;
}

const looseId = (path: string): string => `${basename(dirname(path))}${basename(path)}`.toLowerCase();

async function isTrueLoose(path: string): Promise<boolean> {
  const id = looseId(path);
  const hash = createHash(id.length === 40 ? 'sha1' : 'sha256');
  try {
    if (statSync(path).size > SMALL_BYTES)
      await pipeline(createReadStream(path), createInflate(), hash, { end: false });
    else hash.update(inflateSync(readFileSync(path)));
  } catch {
    return false;
  }
  return hash.digest('hex') === id;
}

/** git prunes commits without taking them out of its graph, and passes over such entries. */
const ABOUT_PRUNED =
  /^(error: )?(Could not read [0-9a-f]+|failed to parse commit [0-9a-f]+ from object database for commit-graph)$/;

/** `stale` is true to every object that is here, but also lists some that are not, and may come back. */
export async function truthOf(
  repository: Repository,
  { kind, path, store }: StoredFile,
): Promise<'true' | 'stale' | 'false'> {
  if (kind === 'loose') return (await isTrueLoose(path)) ? 'true' : 'false';
  const args =
    kind === 'pack'
      ? ['index-pack', '--verify', `--threads=${threadsFor(path)}`, path]
      : [kind, 'verify', '--no-progress', `--object-dir=${store}`];
  const { status, stderr } = await repository.tryGit(args);
  if (status === 0) return 'true';
  const isStale =
    kind === 'commit-graph' && status === 1 && stderr.split('\n').every((line) => ABOUT_PRUNED.test(line));
  return isStale ? 'stale' : 'false';
}

/** The ids that git could read from a file. Undefined stands for any. */
export async function idsClaimedBy(repository: Repository, { kind, path }: StoredFile): Promise<string[] | undefined> {
  if (kind === 'loose') return [looseId(path)];
  if (kind !== 'pack') return undefined;
  const { status, stdout } = await repository.tryGit(['show-index'], readFileSync(path.replace(/pack$/, 'idx')));
  return status === 0 ? (stdout.toString().match(/\b[0-9a-f]{40,64}\b/g) ?? []) : undefined;
}
