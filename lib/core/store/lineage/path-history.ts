// Which commits changed a path, against their first parents. Each commit is compared once, when first asked about.
import { sha256Of } from '../../bytes.js';
import { COMMIT_START_BYTES } from '../ancestry.js';
import { type Difference, diffTrees } from '../difference.js';
import type { ObjectStore } from '../object-store.js';
import { COMPARE_TOGETHER, compareCommits } from './compare.js';
import { Coverage } from './coverage.js';
import type { Node } from './forest.js';
import type { Lineage } from './lineage.js';

/** A long path is kept as its digest, after a NUL, which no path has. */
const keyOf = (path: string): string => (path.length > 80 ? `\0${sha256Of(path)}` : path);

export interface PathChange {
  node: Node;
  path: string;
}

export class PathHistory {
  readonly #repository: ObjectStore;
  readonly #lineage: Lineage;
  readonly #compared: Coverage;
  /** The nodes of any line that changed a path, by depth. */
  readonly #byPath = new Map<string, Node[]>();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(repository: ObjectStore, lineage: Lineage) {
    this.#repository = repository;
    this.#lineage = lineage;
    this.#compared = new Coverage(lineage);
  }

  /** The newest commit after `base` up to `tip` that changed one of these files. `base` is on the line of `tip`. */
  async newestChange(base: Node, tip: Node, files: Difference): Promise<PathChange | undefined> {
    if (base === tip || files.count === 0) return undefined;
    const learning = this.#turn.then(() => this.#learn(base, tip));
    this.#turn = learning.catch(() => {});
    await learning;
    const lineage = this.#lineage;
    let newest: PathChange | undefined;
    for (const { path } of files.raw()) {
      const nodes = this.#byPath.get(keyOf(path)) ?? [];
      for (let at = this.#countUpTo(nodes, tip) - 1; at >= 0; at--) {
        const node = nodes[at] as Node;
        if (lineage.depth(node) <= lineage.depth(newest?.node ?? base)) break;
        if (lineage.leadsTo(node, tip)) newest = { node, path: Buffer.from(path, 'latin1').toString() };
      }
    }
    return newest;
  }

  /** How many of the nodes are no deeper than `node`. */
  #countUpTo(nodes: readonly Node[], node: Node): number {
    let [low, high] = [0, nodes.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#lineage.depth(nodes[middle] as Node) <= this.#lineage.depth(node)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  async #compare(node: Node): Promise<Difference> {
    const read = (one: Node) => this.#repository.commit(this.#lineage.id(one), COMMIT_START_BYTES);
    const [parent, commit] = await Promise.all([read(this.#lineage.parent(node)), read(node)]);
    return diffTrees(this.#repository, parent.tree, commit.tree);
  }

  async #learn(base: Node, tip: Node): Promise<void> {
    const missing = this.#compared.missing(base, tip);
    for (let start = 0; start < missing.length; start += COMPARE_TOGETHER) {
      const batch = missing.slice(start, start + COMPARE_TOGETHER);
      const compared = await compareCommits(this.#repository, this.#lineage, batch);
      for (const [at, node] of batch.entries()) {
        for (const { path } of (compared[at]?.files ?? (await this.#compare(node))).raw()) {
          const nodes = this.#byPath.get(keyOf(path));
          if (nodes) nodes.splice(this.#countUpTo(nodes, node), 0, node);
          else this.#byPath.set(keyOf(path), [node]);
        }
        this.#compared.add(node);
      }
    }
  }
}
