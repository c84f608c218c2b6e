import type { Tree } from './tree.js';

const GENERATION_BYTES = 1024 * 1024;

/** Recent trees, and those on their way. When the newer of two generations is full, the older one is dropped. */
export class TreeCache {
  #newer = new Map<string, Tree | Promise<Tree>>();
  #older = new Map<string, Tree | Promise<Tree>>();
  #bytes = 0;

  get(id: string): Tree | Promise<Tree> | undefined {
    return this.#newer.get(id) ?? this.#older.get(id);
  }

  expect(id: string, tree: Promise<Tree>): void {
    this.#newer.set(id, tree);
  }

  forget(tree: Tree): void {
    if (this.#newer.delete(tree.objectId)) this.#bytes -= tree.bytes.length;
  }

  add(tree: Tree): Tree {
    this.#bytes += tree.bytes.length;
    if (this.#bytes > GENERATION_BYTES) {
      this.#older = this.#newer;
      this.#newer = new Map();
      this.#bytes = 0;
    }
    this.#newer.set(tree.objectId, tree);
    return tree;
  }
}
