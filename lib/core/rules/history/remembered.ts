// Stretches of history that have been verified for a branch name. That follows from commit ids alone, so it stays
// true. A clone keeps them in a file; admission never looks at them.
import { CacheFile } from '../../store/cache-file.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import type { Session } from './session.js';

/** The ids of its first and last commits. */
type Stretch = [first: string, last: string];

const STRETCHES_FOR_A_NAME = 4;
const NAMES = 10_000;

export class Remembered {
  readonly #session: Session;
  readonly #file: CacheFile<[string, Stretch[]][]> | undefined;
  readonly #stretches: Map<string, Stretch[]>;
  #changed = false;

  constructor(session: Session) {
    this.#session = session;
    this.#file = session.usesCache ? new CacheFile(session.repository, 'verified-v1') : undefined;
    this.#stretches = new Map(this.#file?.read());
  }

  /** How far the commits after `base` towards `tip` are known to verify for this name. */
  reach(branch: string, base: Node, tip: Node): Node {
    const { lineage } = this.#session;
    let reached = base;
    for (const [firstId, lastId] of this.#stretches.get(branch) ?? []) {
      const [first, last] = [lineage.find(firstId), lineage.find(lastId)];
      if (first === NONE || last === NONE || !lineage.leadsTo(lineage.parent(first), reached)) continue;
      reached = lineage.newer(reached, lineage.forkPoint(last, tip));
    }
    return reached;
  }

  /** Notes that the commits after `base` up to `tip` verify for this name. */
  add(branch: string, base: Node, tip: Node): void {
    const { lineage } = this.#session;
    if (this.reach(branch, base, tip) === tip) return;
    const stretch: Stretch = [lineage.id(lineage.ancestorAt(tip, lineage.depth(base) + 1)), lineage.id(tip)];
    const others = this.#stretches.get(branch) ?? [];
    this.#stretches.delete(branch);
    this.#stretches.set(branch, [stretch, ...others].slice(0, STRETCHES_FOR_A_NAME));
    this.#changed = true;
  }

  save(): void {
    if (this.#changed) this.#file?.write([...this.#stretches].slice(-NAMES));
  }
}
