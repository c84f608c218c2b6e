import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { DehubError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { refuse } from '../refusal.js';
import { emptyTreeLike, isObjectId } from './ids.js';
import { type GitObject, ObjectStream } from './object-stream.js';
import { type AnnotatedTag, type Commit, parseCommit, parseTag } from './objects.js';
import { type GitResult, gitEnvironment, outputOf, tryGit } from './process.js';
import { MODE, TREE_REMEDY, Tree } from './tree.js';
import { TreeCache } from './tree-cache.js';

/** Where a hook finds the objects of a push that has not been accepted yet. */
export interface Quarantine {
  objectDirectory?: string;
  alternateObjectDirectories?: string;
}

const SETTINGS = [
  // A commit graph is a cache that could disagree with the objects, and a setting can turn replace refs on.
  'core.commitGraph=false',
  'core.useReplaceRefs=false',
  'core.fsmonitor=false',
  // History is read once, in order, so git gains nothing from holding on to much of it.
  'core.deltaBaseCacheLimit=16m',
  'core.packedGitWindowSize=2m',
  'core.packedGitLimit=24m',
].flatMap((setting) => ['-c', setting]);
const COMMIT_BYTES = LIMITS.headerBytes + LIMITS.messageBytes;

/** Reads a repository's true objects through one long-lived git process. Call `close` when done. */
export class Repository {
  readonly gitDir: string;
  /** Holds the refs and dehub's caches. It differs from `gitDir` in a linked work tree. */
  readonly commonDir: string;
  readonly #environment: NodeJS.ProcessEnv;
  #objects: ObjectStream | undefined;
  #closed = false;
  readonly #trees = new TreeCache();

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
    if (this.#closed) throw new DehubError('bad-argument', 'The repository was closed.');
    return spawn('git', [...SETTINGS, ...args], { env: this.#environment });
  }

  tryGit(args: readonly string[], input?: string | Uint8Array): Promise<GitResult> {
    return tryGit([...SETTINGS, ...args], { env: this.#environment, input });
  }

  async git(args: readonly string[], input?: string | Uint8Array): Promise<Buffer> {
    return outputOf(await this.tryGit(args, input), args);
  }

  /** The lines that git prints. */
  async lines(args: readonly string[], input?: string): Promise<string[]> {
    return (await this.git(args, input)).toString().split('\n').slice(0, -1);
  }

  /** Any object, with at most `maxBytes` of its content; undefined if the repository lacks it. */
  async tryObject(id: string, maxBytes: number): Promise<GitObject | undefined> {
    if (!isObjectId(id)) throw new DehubError('bad-argument', 'A full object id was expected.');
    return (await this.tryObjects([id], maxBytes))[0];
  }

  /** Many at once, and at most `budget` bytes in all. For ids that were read from objects, and so are well formed. */
  tryObjects(
    ids: readonly string[],
    maxBytes: number,
    budget = Number.POSITIVE_INFINITY,
  ): Promise<(GitObject | undefined)[]> {
    if (!this.#objects || this.#objects.failed) {
      void this.#objects?.close();
      this.#objects = new ObjectStream(this.spawn(['cat-file', '--batch-command', '--buffer']));
    }
    return this.#objects.read(ids, maxBytes, budget);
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
    if (object.type !== 'commit') throw new DehubError('internal-error', `${id} is a ${object.type}, not a commit.`);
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

  async close(): Promise<void> {
    this.#closed = true;
    await this.#objects?.close();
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
