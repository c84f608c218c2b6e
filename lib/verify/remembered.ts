// Stretches of history that have been verified for a branch name. That follows from commit ids alone, so it stays
// true. A clone keeps them in a file; admission never looks at them.

import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Node } from '../lineage/forest.js';
import { NONE } from '../lineage/hash-index.js';
import { CACHE_FOLDER } from '../lineage/store.js';
import { sha256Of } from '../sha256.js';
import { VERSION } from '../version.js';
import { writeWhole } from '../write-whole.js';
import type { Session } from './session.js';

/** The ids of its first and last commits. */
type Stretch = [first: string, last: string];

const STRETCHES_FOR_A_NAME = 4;
const NAMES = 10_000;

// Another version may have corrected a verdict, so it starts afresh.
const checksum = (json: string): string => sha256Of(`${VERSION}\n${json}`);

export class Remembered {
  readonly #session: Session;
  readonly #path: string | undefined;
  #stretches = new Map<string, Stretch[]>();
  #changed = false;

  constructor(session: Session) {
    this.#session = session;
    if (!session.usesCache) return;
    this.#path = join(session.repository.commonDir, CACHE_FOLDER, 'verified-v1');
    try {
      const [sum, json = ''] = readFileSync(this.#path, 'utf8').split('\n');
      if (sum === checksum(json)) this.#stretches = new Map(JSON.parse(json) as [string, Stretch[]][]);
    } catch {
      // Nothing is remembered, so everything is verified.
    }
  }

  /** How far the commits after `base` towards `tip` are known to verify for this name. */
  reach(branch: string, base: Node, tip: Node): Node {
    const { lineage } = this.#session;
    let reached = base;
    for (const [firstId, lastId] of this.#stretches.get(branch) ?? []) {
      const [first, last] = [lineage.find(firstId), lineage.find(lastId)];
      if (first === NONE || last === NONE || !lineage.leadsTo(lineage.parent(first), reached)) continue;
      reached = lineage.newer(reached, lineage.meeting(last, tip));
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
    if (!this.#path || !this.#changed) return;
    const json = JSON.stringify([...this.#stretches].slice(-NAMES));
    try {
      mkdirSync(dirname(this.#path), { recursive: true });
      writeWhole(this.#path, `${checksum(json)}\n${json}\n`);
    } catch {
      // A read-only repository is verified in full each time.
    }
  }
}
