import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { LIMITS } from '../limits.js';
import { refuse } from '../refusal.js';
import { emptyTreeLike } from './ids.js';
import { type GitObject, ObjectStream } from './object-stream.js';
import { type AnnotatedTag, type Commit, parseCommit, parseTag } from './objects.js';
import { type GitResult, gitEnvironment, outputOf, tryGit } from './process.js';
import { MODE, TREE_REMEDY, Tree } from './tree.js';

/** Where a hook finds the objects of a push that has not been accepted yet. */
export interface Quarantine {
  objectDirectory?: string;
  alternateObjectDirectories?: string;
}

// A commit graph is a cache that could disagree with the objects, and replace refs can be turned on by a setting.
const SETTINGS = ['core.commitGraph=false', 'core.useReplaceRefs=false', 'core.fsmonitor=false'].flatMap((setting) => [
  '-c',
  setting,
]);
const CACHED_TREE_BYTES = 2 * 1024 * 1024;
const COMMIT_BYTES = LIMITS.headerBytes + LIMITS.messageBytes;

/** Reads a repository's true objects through one long-lived git process. Call `close` when done. */
export class Repository {
  readonly gitDir: string;
  /** Holds the refs and dehub's caches. It differs from `gitDir` in a linked work tree. */
  readonly commonDir: string;
  readonly #environment: NodeJS.ProcessEnv;
  #contents: ObjectStream | undefined;
  #sizes: ObjectStream | undefined;
  #closed = false;
  // Two generations: when the newer one is full, the older one is dropped.
  #trees = new Map<string, Promise<Tree>>();
  #olderTrees = new Map<string, Promise<Tree>>();
  #treeBytes = 0;

  constructor(gitDir: string, { objectDirectory, alternateObjectDirectories }: Quarantine = {}) {
    this.gitDir = resolve(gitDir);
    const link = join(this.gitDir, 'commondir');
    this.commonDir = existsSync(link) ? resolve(this.gitDir, readFileSync(link, 'utf8').trimEnd()) : this.gitDir;
    this.#environment = gitEnvironment({
      GIT_DIR: this.gitDir,
      GIT_ALLOW_PROTOCOL: 'none',
      ...(objectDirectory && { GIT_OBJECT_DIRECTORY: objectDirectory }),
      ...(alternateObjectDirectories && { GIT_ALTERNATE_OBJECT_DIRECTORIES: alternateObjectDirectories }),
    });
  }

  get isShallow(): boolean {
    return existsSync(join(this.commonDir, 'shallow'));
  }

  /** Starts git in this repository, with the fixed environment. */
  spawn(args: readonly string[]): ChildProcessWithoutNullStreams {
    if (this.#closed) throw new Error('The repository was closed.');
    return spawn('git', [...SETTINGS, ...args], { env: this.#environment });
  }

  tryGit(args: readonly string[], input?: string | Uint8Array): Promise<GitResult> {
    return tryGit([...SETTINGS, ...args], { env: this.#environment, input });
  }

  async git(args: readonly string[], input?: string | Uint8Array): Promise<Buffer> {
    return outputOf(await this.tryGit(args, input), args);
  }

  /** Any object, with at most `maxBytes` of its content; undefined if the repository lacks it. */
  tryObject(id: string, maxBytes: number): Promise<GitObject | undefined> {
    if (!this.#contents || this.#contents.failed) {
      void this.#contents?.close();
      this.#contents = new ObjectStream(this.spawn(['cat-file', '--batch']), true);
    }
    return this.#contents.read(id, maxBytes);
  }

  async object(id: string, maxBytes: number): Promise<GitObject> {
    return (await this.tryObject(id, maxBytes)) ?? this.#missing(id);
  }

  /** An object's size, without reading it. */
  async size(id: string): Promise<number> {
    this.#sizes ??= new ObjectStream(this.spawn(['cat-file', '--batch-check']), false);
    return ((await this.#sizes.read(id, 0)) ?? this.#missing(id)).size;
  }

  async blob(id: string, maxBytes: number): Promise<Buffer | 'too-large'> {
    const { type, size, content } = await this.object(id, maxBytes);
    if (type !== 'blob') refuse('tree-invalid', `A tree lists ${id} as a file, but it is a ${type}.`, TREE_REMEDY);
    return size > maxBytes ? 'too-large' : content;
  }

  async commit(id: string, maxBytes: number = COMMIT_BYTES): Promise<Commit> {
    const object = (await this.tryObject(id, maxBytes)) ?? this.#missing(id);
    if (object.type !== 'commit') throw new Error(`${id} is a ${object.type}, not a commit.`);
    return parseCommit(id, object);
  }

  /** The tag object of that id; undefined if it is another kind of object. */
  async tag(id: string): Promise<AnnotatedTag | undefined> {
    const object = await this.object(id, COMMIT_BYTES);
    return object.type === 'tag' ? parseTag(id, object) : undefined;
  }

  tree(id: string, maxBytes: number = LIMITS.treeBytes): Promise<Tree> {
    const cached = this.#trees.get(id) ?? this.#olderTrees.get(id);
    // A reader with a small allowance may be waiting for the same tree: its failure is not this caller's.
    if (cached) return maxBytes < LIMITS.treeBytes ? cached : cached.catch(() => this.#readTree(id, maxBytes));
    const tree = this.#readTree(id, maxBytes);
    this.#trees.set(id, tree);
    return tree;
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

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([this.#contents?.close(), this.#sizes?.close()]);
  }

  async #readTree(id: string, maxBytes: number): Promise<Tree> {
    if (id === emptyTreeLike(id)) return new Tree(id, Buffer.alloc(0));
    const { type, size, content } = (await this.tryObject(id, maxBytes)) ?? this.#missing(id);
    if (type !== 'tree') refuse('tree-invalid', `${id} is listed as a folder, but it is a ${type}.`, TREE_REMEDY);
    if (size > maxBytes) {
      refuse('limit-exceeded', `Tree ${id} is larger than 128 MiB.`, 'Spread its files over several folders.');
    }
    this.#treeBytes += size;
    if (this.#treeBytes > CACHED_TREE_BYTES) {
      this.#olderTrees = this.#trees;
      this.#trees = new Map();
      this.#treeBytes = 0;
    }
    return new Tree(id, content);
  }

  #missing(id: string): never {
    return refuse(
      'history-incomplete',
      `Object ${id} is needed and is not here, as happens when a clone is shallow.`,
      'Fetch the whole history (git fetch --unshallow), then try again.',
    );
  }
}

/** Opens a repository for the length of `use`. */
export async function withRepository<T>(gitDir: string, use: (repository: Repository) => Promise<T>): Promise<T> {
  const repository = new Repository(gitDir);
  try {
    return await use(repository);
  } finally {
    await repository.close();
  }
}
