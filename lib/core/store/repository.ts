import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { DehubError } from '../errors.js';
import { isObjectId } from './ids.js';
import { ObjectStore } from './object-store.js';
import { type GitObject, ObjectStream } from './object-stream.js';
import { failureOf, type GitResult, gitEnvironment, tryGit } from './process.js';
import type { Ref } from './refs.js';
import { isWellFormedRef } from './refs.js';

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

export const CACHE_FOLDER = 'dehub';

/** A loose ref overrides a packed one. Its file also shows a dangling symbolic ref, which git does not list. */
function readLooseRef(commonDir: string, ref: string): Ref | undefined {
  let text: string;
  try {
    text = readFileSync(join(commonDir, ref), 'latin1').trimEnd();
  } catch {
    return undefined;
  }
  if (text.startsWith('ref:')) return { ref, id: '', symbolic: true };
  return isObjectId(text) ? { ref, id: text, symbolic: false } : undefined;
}

/** Reads a repository's true objects through one long-lived git process. Call `close` when done. */
export class Repository extends ObjectStore {
  readonly gitDir: string;
  /** Holds the refs and dehub's caches. It differs from `gitDir` in a linked work tree. */
  readonly commonDir: string;
  override readonly ignoresCase: boolean;
  readonly #environment: NodeJS.ProcessEnv;
  #objects: ObjectStream | undefined;
  #closed = false;

  constructor(gitDir: string, { objectDirectory, alternateObjectDirectories }: Quarantine = {}) {
    super();
    this.gitDir = resolve(gitDir);
    const link = join(this.gitDir, 'commondir');
    this.commonDir = existsSync(link) ? resolve(this.gitDir, readFileSync(link, 'utf8').trimEnd()) : this.gitDir;
    this.ignoresCase = existsSync(join(this.commonDir, 'head'));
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

  get cacheFolder(): string {
    return join(this.commonDir, CACHE_FOLDER);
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
    const { status, stdout, stderr } = await this.tryGit(args, input);
    if (status !== 0) throw failureOf(stderr || `exit status ${status}`, `git ${args[0]} failed:`);
    return stdout;
  }

  /** The lines that git prints. */
  async lines(args: readonly string[], input?: string): Promise<string[]> {
    return (await this.git(args, input)).toString().split('\n').slice(0, -1);
  }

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

  async listRefs(prefixes: readonly string[]): Promise<Ref[]> {
    const format = '--format=%(objectname) %(refname) %(symref)';
    return (await this.lines(['for-each-ref', format, '--', ...prefixes])).map((line) => {
      const [id = '', ref = '', target] = line.split(' ');
      return { ref, id, symbolic: Boolean(target) };
    });
  }

  /** It starts one git process at most. */
  async readRefs(names: readonly string[]): Promise<Map<string, Ref>> {
    const found = new Map<string, Ref>();
    const others = new Set<string>();
    for (const name of names) {
      if (!name.startsWith('refs/') || !isWellFormedRef(name)) continue;
      const loose = readLooseRef(this.commonDir, name);
      if (loose) found.set(name, loose);
      else others.add(name);
    }
    if (others.size === 0) return found;
    for (const listed of await this.listRefs(others.size > 16 ? ['refs/'] : [...others])) {
      if (others.has(listed.ref)) found.set(listed.ref, listed);
    }
    return found;
  }

  async ancestors(commit: string): Promise<Set<string>> {
    return new Set(await this.lines(['rev-list', commit, '--']));
  }

  async isAncestor(older: string, newer: string): Promise<boolean> {
    return (await this.tryGit(['merge-base', '--is-ancestor', older, newer])).status === 0;
  }

  async firstParentsAhead(commit: string, isKnown: (id: string) => boolean): Promise<string[]> {
    const child = this.spawn(['rev-list', '--first-parent', '--skip=1', commit, '--']);
    const closed = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
    child.stderr.resume();
    const line: string[] = [];
    let reached = false;
    createInterface({ input: child.stdout }).on('line', (id) => {
      reached ||= id.length !== commit.length || isKnown(id);
      if (reached) child.kill();
      else line.push(id);
    });
    await closed;
    return line;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#objects?.close();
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
