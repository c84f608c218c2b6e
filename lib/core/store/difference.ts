// The files that differ between two trees. After the first few, each pair of folders is compared once, however
// often it occurs, so a tree that expands to millions of paths is counted, and refused, without being expanded.
import { DehubError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { refuse } from '../refusal.js';
import { quoted } from '../text.js';
import { emptyTreeLike, zeroIdLike } from './ids.js';
import type { ObjectStore } from './object-store.js';
import { compareEntries, MODE, TREE_REMEDY, type Tree, type TreeEntry } from './tree.js';

/** The missing side of an added or deleted file has mode 0 and an id of zeros. */
export interface ChangedFile {
  /** Decoded as UTF-8; bytes that are not become U+FFFD. */
  path: string;
  oldMode: number;
  oldId: string;
  newMode: number;
  newId: string;
}

/** Paths and names here are bytes, one character each. */
interface Level {
  changes: (ChangedFile | { path: string; level: Level })[];
  count: number;
  longestPath: number;
}

const LISTED_FILES = 64;
const UNREMEMBERED_FOLDERS = 32;
const NOT_ASCII = /[\x80-\xff]/;

function decodePath(bytes: string): string {
  return NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

function* walk(root: Level, decode: (path: string) => string): Generator<ChangedFile> {
  const stack = [{ prefix: '', changes: root.changes, next: 0 }];
  while (stack.length > 0) {
    const top = stack[stack.length - 1] as (typeof stack)[number];
    const change = top.next < top.changes.length ? top.changes[top.next++] : undefined;
    if (!change) stack.pop();
    else if ('level' in change)
      stack.push({ prefix: `${top.prefix}${change.path}/`, changes: change.level.changes, next: 0 });
    else {
      const { oldMode, oldId, newMode, newId } = change;
      yield { path: decode(top.prefix + change.path), oldMode, oldId, newMode, newId };
    }
  }
}

/** Changed files in the byte order of their paths. It can be gone through many times. */
export class Difference implements Iterable<ChangedFile> {
  static readonly none = new Difference([]);
  readonly #root: Level;
  /** Nearly every difference is short, and is gone through several times. */
  readonly #list: ChangedFile[] | undefined;
  readonly #isAscii: boolean;

  /** A list is in the byte order of its paths. */
  constructor(files: Level | ChangedFile[]) {
    this.#root = Array.isArray(files) ? { changes: files, count: files.length, longestPath: 0 } : files;
    if (Array.isArray(files)) this.#list = files;
    else if (files.count <= LISTED_FILES) this.#list = [...walk(files, (path) => path)];
    this.#isAscii = this.#list?.every(({ path }) => !NOT_ASCII.test(path)) ?? false;
  }

  get count(): number {
    return this.#root.count;
  }

  [Symbol.iterator](): Iterator<ChangedFile> {
    return this.#isAscii ? this.raw()[Symbol.iterator]() : walk(this.#root, decodePath);
  }

  /** The same files, with each path as its bytes: one character each, as `latin1` gives them. */
  raw(): Iterable<ChangedFile> {
    return this.#list ?? walk(this.#root, (path) => path);
  }
}

/** Goes through two folders side by side, and gives the entries that differ. */
export function differingEntries(before: Tree, after: Tree, zeroId: string): ChangedFile[] {
  const differing: ChangedFile[] = [];
  for (let oldAt = 0, newAt = 0; oldAt < before.count || newAt < after.count; ) {
    if (oldAt < before.count && newAt < after.count && before.sameEntry(oldAt, after, newAt)) {
      oldAt++;
      newAt++;
      continue;
    }
    let old = oldAt < before.count ? before.entryAt(oldAt) : undefined;
    let fresh = newAt < after.count ? after.entryAt(newAt) : undefined;
    const order = old && fresh ? compareEntries(before.bytes, old, after.bytes, fresh) : 0;
    if (order < 0) fresh = undefined;
    if (order > 0) old = undefined;
    if (old) oldAt++;
    if (fresh) newAt++;
    differing.push({
      path: fresh ? after.name(fresh) : before.name(old as TreeEntry),
      oldMode: old?.mode ?? 0,
      oldId: old ? before.id(old) : zeroId,
      newMode: fresh?.mode ?? 0,
      newId: fresh ? after.id(fresh) : zeroId,
    });
  }
  return differing;
}

function tooLong(what: string, limit: number, path: string): never {
  const cause = `A changed ${what} is longer than ${limit} bytes: ${quoted(decodePath(path))}.`;
  return refuse('limit-exceeded', cause, 'Give it a shorter name, and commit again.');
}

function whenRead<T>(tree: Tree | Promise<Tree>, use: (tree: Tree) => T | Promise<T>): T | Promise<T> {
  return tree instanceof Promise ? tree.then(use) : use(tree);
}

class Comparison {
  readonly #repository: ObjectStore;
  readonly #levels = new Map<string, Level>();
  #allowance: number;
  #files = 0;
  #folders = 0;

  constructor(repository: ObjectStore, allowance: number) {
    this.#repository = repository;
    this.#allowance = allowance;
  }

  async level(oldId: string, newId: string, prefix: string): Promise<Level> {
    const pair = ++this.#folders > UNREMEMBERED_FOLDERS ? oldId + newId : undefined;
    const known = pair && this.#levels.get(pair);
    if (known) {
      this.#count(known.count);
      if (prefix.length + known.longestPath > LIMITS.pathBytes) tooLong('path', LIMITS.pathBytes, prefix);
      return known;
    }
    const level: Level = { changes: [], count: 0, longestPath: 0 };
    const changes = await this.#changesIn(oldId, newId, prefix);
    for (let at = 0; at < changes.length; at++) {
      const change = changes[at] as ChangedFile;
      const { path, oldMode, newMode } = change;
      if (oldMode === MODE.folder || newMode === MODE.folder) {
        const before = oldMode ? change.oldId : emptyTreeLike(newId);
        const after = newMode ? change.newId : emptyTreeLike(newId);
        this.#files--;
        const inner = await this.level(before, after, `${prefix}${path}/`);
        if (inner.count === 0) continue;
        level.changes.push({ path, level: inner });
        level.count += inner.count;
        level.longestPath = Math.max(level.longestPath, path.length + 1 + inner.longestPath);
      } else {
        level.changes.push(change);
        level.count++;
        level.longestPath = Math.max(level.longestPath, path.length);
      }
    }
    if (pair) this.#levels.set(pair, level);
    return level;
  }

  #changesIn(oldId: string, newId: string, prefix: string): ChangedFile[] | Promise<ChangedFile[]> {
    const maxBytes = Math.min(this.#allowance, LIMITS.treeBytes);
    // In a line of commits, the old tree is the new tree of an earlier one, which has asked for it already.
    return whenRead(this.#repository.tree(newId, maxBytes), (after) =>
      whenRead(this.#repository.tree(oldId, maxBytes), (before) => this.#changesBetween(before, after, prefix)),
    );
  }

  /** A folder is checked and let go of before those inside it are read, each of which counts as one file until then. */
  #changesBetween(before: Tree, after: Tree, prefix: string): ChangedFile[] {
    this.#spend(before.bytes.length + after.bytes.length);
    if (after.fault) {
      const folder = prefix ? `The folder ${quoted(decodePath(prefix))}` : 'The top folder';
      refuse('tree-invalid', `${folder} is not well formed: ${after.fault}.`, TREE_REMEDY);
    }
    const changes = differingEntries(before, after, zeroIdLike(after.objectId));
    this.#repository.release(before);
    for (const { path } of changes) {
      if (path.length > LIMITS.nameBytes) tooLong('name', LIMITS.nameBytes, path);
      if (prefix.length + path.length > LIMITS.pathBytes) tooLong('path', LIMITS.pathBytes, prefix + path);
    }
    this.#count(changes.length);
    return changes;
  }

  #count(files: number): void {
    this.#files += files;
    if (this.#files > LIMITS.changedPaths) {
      refuse('limit-exceeded', 'The commit changes more than 1,000,000 paths.', 'Split it into smaller commits.');
    }
    this.#spend(files * 256);
  }

  #spend(bytes: number): void {
    this.#allowance -= bytes;
    if (this.#allowance < 0) throw new DehubError('limit-exceeded', 'The difference is larger than its allowance.');
  }
}

/**
 * The difference that a change from `oldTree` (none for a root commit) to `newTree` signs. Trees that it introduces
 * must be well formed. With an `allowance`, it throws once it has used about that many bytes of memory.
 */
export async function diffTrees(
  repository: ObjectStore,
  oldTree: string | undefined,
  newTree: string,
  allowance: number = Number.POSITIVE_INFINITY,
): Promise<Difference> {
  if (oldTree === newTree) return Difference.none;
  const comparison = new Comparison(repository, allowance);
  return new Difference(await comparison.level(oldTree ?? emptyTreeLike(newTree), newTree, ''));
}
