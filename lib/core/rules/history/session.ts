import { LRUCache } from 'lru-cache';
import { Refused } from '../../refusal.js';
import type { Compared } from '../../store/lineage/compare.js';
import { Coverage } from '../../store/lineage/coverage.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import { learnLine } from '../../store/lineage/learn-line.js';
import { Lineage } from '../../store/lineage/lineage.js';
import { LineageFile } from '../../store/lineage/lineage-file.js';
import { PathHistory } from '../../store/lineage/path-history.js';
import type { ObjectStore } from '../../store/object-store.js';
import type { TreePolicy } from '../policy/tree-policy.js';

export interface SessionOptions {
  /** False to read and write nothing under the repository's `dehub` folder. */
  cache?: boolean;
  /** Called now and then with the number of commits verified so far. */
  onProgress?: (commits: number) => void;
}

export const MOST_WARNINGS = 20;

/** A shallow clone uses none: a cache from before the cut would tell of commits that it no longer has. */
export const mayUseCache = (repository: ObjectStore, { cache = true }: SessionOptions): boolean =>
  cache && !repository.isShallow;

/** One run of the verifier over one repository: what it has learnt, counted and has to say. */
export class Session {
  readonly repository: ObjectStore;
  readonly lineage: Lineage;
  /** The commit that is taken on trust because the history under it is missing. */
  checkpoint: Node = NONE;
  /** The line of main ends at a shallow clone's cut, so what stands in for the prime commit may be a later one. */
  isCut = false;
  /** The cut is above the prime commit, so the base of an approval may lie below it. */
  mayLackBases = false;
  /** Such a base was believed. */
  believedBase = false;
  commits = 0;
  /** The policies of the commits that passed last. */
  readonly policies = new LRUCache<Node, TreePolicy>({ max: 256 });
  /** What the merges that are now being judged bring in, as far as it was read ahead. */
  sideCommits: ReadonlyMap<Node, Compared | undefined> = new Map();
  readonly paths: PathHistory;
  /** The commits that may be merged in, and all that they merge in themselves. That depends on no name. */
  readonly mergeable: Coverage;
  readonly #file: LineageFile | undefined;
  readonly #onProgress: SessionOptions['onProgress'];
  readonly #kept = new Set<Node>();
  readonly #warnings = new Set<string>();

  /** `anyId` shows the repository's object format. */
  constructor(repository: ObjectStore, anyId: string, options: SessionOptions = {}) {
    const idBytes = anyId.length / 2;
    this.repository = repository;
    const folder = mayUseCache(repository, options) ? repository.cacheFolder : undefined;
    this.#file = folder === undefined ? undefined : LineageFile.open(folder, idBytes);
    this.lineage = this.#file?.lineage ?? new Lineage(idBytes);
    this.paths = new PathHistory(repository, this.lineage);
    this.mergeable = new Coverage(this.lineage);
    this.#onProgress = options.onProgress;
  }

  get usesCache(): boolean {
    return this.#file !== undefined;
  }

  get warnings(): string[] {
    return [...this.#warnings];
  }

  node(commit: string): Promise<Node> {
    return learnLine(this.repository, this.lineage, commit);
  }

  /** Before a refusal that would be wrong if the history under the cut said otherwise. */
  requireUncut(what: string): void {
    if (this.isCut) throw new Refused(this.repository.lacks(`${what} cannot be told`));
  }

  warn(warnings: readonly string[]): void {
    for (const warning of warnings) if (this.#warnings.size < MOST_WARNINGS) this.#warnings.add(warning);
  }

  countCommit(): void {
    if (++this.commits % 256 === 0) this.#onProgress?.(this.commits);
  }

  /** Marks a line as part of the repository, and so worth saving. */
  keep(tip: Node): void {
    this.#kept.add(tip);
  }

  save(): void {
    this.#file?.save(this.#kept);
  }
}
