// Reads ahead what a batch of merges brings in. Asking git about one short side line at a time costs more than checking it.
import type { ObjectStore } from '../object-store.js';
import { COMPARE_TOGETHER, type Compared, compareCommits, readCommits } from './compare.js';
import type { Node } from './forest.js';
import { NONE } from './forest.js';
import type { Lineage } from './lineage.js';

/** A longer line is a batch by itself, and is left for its turn. */
const LONGEST_LINE = 16;
const MOST_COMMITS = 2 * COMPARE_TOGETHER;

/** Newest first, each with the id of the commit below it. */
interface Walk {
  line: string[];
  below: string;
}

async function walkToKnown(repository: ObjectStore, lineage: Lineage, tips: readonly string[]): Promise<Walk[]> {
  const walks = tips.map((below): Walk => ({ line: [], below }));
  let open = walks;
  for (let step = 0; step < LONGEST_LINE && open.length > 0; step++) {
    const unknown = open.filter(({ below }) => lineage.find(below) === NONE);
    const commits = await readCommits(
      repository,
      unknown.map(({ below }) => below),
    );
    open = unknown.filter((walk, at) => {
      const parent = commits[at]?.parents[0];
      if (parent === undefined) return false;
      walk.line.push(walk.below);
      walk.below = parent;
      return true;
    });
  }
  return walks;
}

/** Never throws. A commit that it leaves out is read in its turn. */
export async function compareSideLines(
  repository: ObjectStore,
  lineage: Lineage,
  batch: readonly (Compared | undefined)[],
): Promise<Map<Node, Compared | undefined>> {
  const tips = batch.flatMap((compared) => compared?.object.parents[1] ?? []);
  if (tips.length === 0) return new Map();
  const found = new Set<Node>();
  for (const { line, below } of await walkToKnown(repository, lineage, tips).catch(() => [])) {
    let node = lineage.find(below);
    if (lineage.prime(node) === NONE || found.size + line.length > MOST_COMMITS) continue;
    for (const id of line.reverse()) {
      node = lineage.add(id, node, false);
      found.add(node);
    }
  }
  const compared = await compareCommits(repository, lineage, [...found]);
  return new Map([...found].map((node, at) => [node, compared[at]]));
}
