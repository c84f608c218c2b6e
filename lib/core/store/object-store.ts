// All that the rules know of a repository. `Repository` answers from git, and the tests of the rules from memory.
import { createHash } from 'node:crypto';
import { DehubError } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Refusal } from '../refusal.js';
import { Refused, refuse } from '../refusal.js';
import { emptyTreeLike, isObjectId } from './ids.js';
import type { GitObject } from './object-stream.js';
import type { AnnotatedTag, Commit } from './objects.js';
import { parseCommit, parseTag, refuseMalformed } from './objects.js';
import type { Ref } from './refs.js';
import { MODE, TREE_REMEDY, Tree } from './tree.js';
import { TreeCache } from './tree-cache.js';

const COMMIT_BYTES = LIMITS.headerBytes + LIMITS.messageBytes;

export abstract class ObjectStore {
  readonly #trees = new TreeCache();

  /** Its history is cut, so that some commits lack their parents. */
  abstract readonly isShallow: boolean;

  /** Its refs are files on a system that takes two spellings of a name for one. */
  readonly ignoresCase: boolean = false;

  /** Where what was learnt of it may be kept, if anywhere. */
  abstract readonly cacheFolder: string | undefined;

  /** Many at once, and at most `budget` bytes in all. For ids that were read from objects, and so are well formed. */
  abstract tryObjects(ids: readonly string[], maxBytes: number, budget?: number): Promise<(GitObject | undefined)[]>;

  /** The refs under these prefixes (such as `refs/heads/`), sorted by name. */
  abstract listRefs(prefixes: readonly string[]): Promise<Ref[]>;

  /** Where these refs stand. Those that do not exist are left out. */
  abstract readRefs(names: readonly string[]): Promise<Map<string, Ref>>;

  /** A commit and all its ancestors, through every parent. */
  abstract ancestors(commit: string): Promise<Set<string>>;

  /** Whether `older` is `newer` or an ancestor of it, through any parent. */
  abstract isAncestor(older: string, newer: string): Promise<boolean>;

  /** The first parents under a commit, newest first, up to a known one. It is a short cut, and may stop anywhere. */
  abstract firstParentsAhead(commit: string, isKnown: (id: string) => boolean): Promise<string[]>;

  /** The id that a ref holds, if it exists and is not symbolic. */
  async readRef(name: string): Promise<string | undefined> {
    const found = (await this.readRefs([name])).get(name);
    return found?.symbolic ? undefined : found?.id;
  }

  /** Any object, with at most `maxBytes` of its content; undefined if the repository lacks it. */
  async tryObject(id: string, maxBytes: number): Promise<GitObject | undefined> {
    if (!isObjectId(id)) throw new DehubError('bad-argument', 'A full object id was expected.');
    return (await this.tryObjects([id], maxBytes))[0];
  }

  async object(id: string, maxBytes: number): Promise<GitObject> {
    return (await this.tryObject(id, maxBytes)) ?? this.#missing(id);
  }

  /** An object's size, without reading it. */
  async size(id: string): Promise<number> {
    return (await this.object(id, 0)).size;
  }

  async blob(id: string, maxBytes: number): Promise<Buffer | 'too-large'> {
    const { type, size, content } = await this.object(id, maxBytes);
    if (type !== 'blob') refuse('tree-invalid', `A tree lists ${id} as a file, but it is a ${type}.`, TREE_REMEDY);
    if (size > maxBytes) return 'too-large';
    // Policies are remembered by their blobs' ids, for all repositories, so one false copy must not reach them.
    const hash = createHash(id.length === 40 ? 'sha1' : 'sha256')
      .update(`blob ${size}\0`)
      .update(content);
    if (hash.digest('hex') === id) return content;
    return refuse('history-incomplete', `Object ${id} is not what its id says.`, 'Get a new copy with `dehub clone`.');
  }

  async commit(id: string, maxBytes: number = COMMIT_BYTES): Promise<Commit> {
    const object = (await this.tryObject(id, maxBytes)) ?? this.#missing(id);
    if (object.type !== 'commit') refuseMalformed(`${id} is named as a commit, but it is a ${object.type}.`);
    return parseCommit(id, object);
  }

  /** The tag object of that id; undefined if it is another kind of object. */
  async tag(id: string): Promise<AnnotatedTag | undefined> {
    const object = await this.object(id, COMMIT_BYTES);
    return object.type === 'tag' ? parseTag(id, object) : undefined;
  }

  /** A tree that is at hand comes without a promise, of which a long history would need millions. */
  tree(id: string, maxBytes: number = LIMITS.treeBytes): Tree | Promise<Tree> {
    const cached = this.#trees.get(id);
    // A reader with a small allowance may be waiting for the same tree: its failure must not become this caller's.
    if (cached instanceof Tree || (cached && maxBytes < LIMITS.treeBytes)) return cached;
    if (id === emptyTreeLike(id)) return new Tree(id, Buffer.alloc(0));
    const tree = this.tryObject(id, maxBytes).then((object) => this.#trees.add(this.#asTree(id, object)));
    this.#trees.expect(id, tree);
    return tree;
  }

  treeAtHand(id: string): Tree | undefined {
    const cached = this.#trees.get(id);
    if (cached instanceof Tree) return cached;
    return id === emptyTreeLike(id) ? new Tree(id, Buffer.alloc(0)) : undefined;
  }

  /** Says that a tree which was read with `tryObjects` may well be asked for again. */
  retain(tree: Tree): void {
    this.#trees.add(tree);
  }

  /** Says that a tree will hardly be asked for again. Keeping them all made the collector the largest cost. */
  release(tree: Tree): void {
    this.#trees.forget(tree);
  }

  /** What a tree holds at a path whose names are separated by slashes. Links are not followed. */
  async entry(tree: string, path: string | Buffer): Promise<{ mode: number; id: string } | undefined> {
    let found = { mode: MODE.folder, id: tree };
    for (const name of Buffer.from(path).toString('latin1').split('/')) {
      if (found.mode !== MODE.folder) return undefined;
      const folder = await this.tree(found.id);
      const entry = folder.find(Buffer.from(name, 'latin1'));
      if (!entry) return undefined;
      found = { mode: entry.mode, id: folder.id(entry) };
    }
    return found;
  }

  #asTree(id: string, object: GitObject | undefined): Tree {
    const { type, size, content } = object ?? this.#missing(id);
    if (type !== 'tree') refuse('tree-invalid', `${id} is listed as a folder, but it is a ${type}.`, TREE_REMEDY);
    if (size > content.length) {
      refuse('limit-exceeded', `Tree ${id} is larger than 128 MiB.`, 'Spread its files over several folders.');
    }
    return new Tree(id, content);
  }

  #missing(id: string): never {
    throw new Refused(this.lacks(`Object ${id} is needed and is not here`));
  }

  /** The refusal for something that is missing, with the way to get it. `what` is a clause. */
  lacks(what: string): Refusal {
    const code = 'history-incomplete';
    if (this.isShallow)
      return {
        code,
        cause: `${what}, since this clone is shallow.`,
        remedy: 'Deepen the clone (git fetch --unshallow), then try again.',
      };
    return {
      code,
      cause: `${what}, as happens in a partial clone. Verifying never uses the network.`,
      remedy: 'Fetch the rest (git fetch --refetch --no-filter), or make a new copy with `dehub clone`.',
    };
  }
}
