import type { Forest, Node } from './forest.js';

/** The commits that some work has been done for. Asking what a line lacks takes no time for those that it has. */
export class Coverage {
  readonly #forest: Forest;
  /** From a covered node to an ancestor, with only covered nodes between them. */
  readonly #skips = new Map<Node, Node>();

  constructor(forest: Forest) {
    this.#forest = forest;
  }

  add(node: Node): void {
    if (!this.#skips.has(node)) this.#skips.set(node, this.#forest.parent(node));
  }

  /** The nodes after `base` up to `tip` that are not covered, oldest first. */
  missing(base: Node, tip: Node): Node[] {
    const forest = this.#forest;
    const nodes: Node[] = [];
    for (let at = this.#skip(tip); forest.depth(at) > forest.depth(base); at = this.#skip(forest.parent(at))) {
      nodes.push(at);
    }
    return nodes.reverse();
  }

  /** The newest node on the line of `start` that is not covered. */
  #skip(start: Node): Node {
    let end = start;
    for (let next = this.#skips.get(end); next !== undefined; next = this.#skips.get(end)) end = next;
    for (let at = start; at !== end; ) {
      const next = this.#skips.get(at) as Node;
      this.#skips.set(at, end);
      at = next;
    }
    return end;
  }
}
