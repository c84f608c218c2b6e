/** A commit's number in a lineage, or `NONE`. */
export type Node = number;
export const NONE = -1;

const [PARENT, DEPTH, JUMP, LINKS] = [0, 1, 2, 3];

/** First-parent links. Each node also has one longer jump, placed so that any ancestor is O(log n) steps away. */
export class Forest {
  #links = new Int32Array(LINKS * 256);
  #size = 0;

  get size(): number {
    return this.#size;
  }

  parent(node: Node): Node {
    return this.#links[node * LINKS + PARENT] as number;
  }

  /** 0 for a root, and -1 for `NONE`, which stands above every root. */
  depth(node: Node): number {
    return node === NONE ? -1 : (this.#links[node * LINKS + DEPTH] as number);
  }

  ancestorAt(node: Node, depth: number): Node {
    if (depth < 0) return NONE;
    let at = node;
    while (this.depth(at) > depth) at = this.depth(this.#jump(at)) >= depth ? this.#jump(at) : this.parent(at);
    return at;
  }

  /** Whether `ancestor` is `node` or on its first-parent line. */
  leadsTo(ancestor: Node, node: Node): boolean {
    return this.ancestorAt(node, this.depth(ancestor)) === ancestor;
  }

  /** The newest node on both first-parent lines. */
  forkPoint(one: Node, other: Node): Node {
    const depth = Math.min(this.depth(one), this.depth(other));
    let [left, right] = [this.ancestorAt(one, depth), this.ancestorAt(other, depth)];
    while (left !== right) {
      const stepOnly = this.#jump(left) === this.#jump(right) || this.depth(left) === 0;
      [left, right] = stepOnly ? [this.parent(left), this.parent(right)] : [this.#jump(left), this.#jump(right)];
    }
    return left;
  }

  /** Of two nodes on one line, the newer. */
  newer(one: Node, other: Node): Node {
    return this.depth(one) >= this.depth(other) ? one : other;
  }

  /** The nodes after `base` up to `tip`, oldest first. `base` is on the line of `tip`, or newer than it. */
  between(base: Node, tip: Node): Node[] {
    const nodes: Node[] = [];
    for (let at = tip; this.depth(at) > this.depth(base); at = this.parent(at)) nodes.push(at);
    return nodes.reverse();
  }

  protected link(parent: Node): Node {
    const node = this.#size++;
    if (this.#size * LINKS > this.#links.length) {
      const larger = new Int32Array(this.#links.length * 2);
      larger.set(this.#links);
      this.#links = larger;
    }
    let jump = node;
    if (parent !== NONE) {
      const [near, far] = [this.#jump(parent), this.#jump(this.#jump(parent))];
      jump = this.depth(parent) - this.depth(near) === this.depth(near) - this.depth(far) ? far : parent;
    }
    this.#links[node * LINKS + PARENT] = parent;
    this.#links[node * LINKS + DEPTH] = this.depth(parent) + 1;
    this.#links[node * LINKS + JUMP] = jump;
    return node;
  }

  #jump(node: Node): Node {
    return this.#links[node * LINKS + JUMP] as number;
  }
}
