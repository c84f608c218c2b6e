// Reads many commits of a lineage at once, each with what it changes against its first parent.
import { COMMIT_START_BYTES } from '../ancestry.js';
import type { Difference } from '../difference.js';
import type { ObjectStore } from '../object-store.js';
import { type Commit, parseCommit } from '../objects.js';
import { quickDifferences } from '../quick-differences.js';
import type { Node } from './forest.js';
import { NONE } from './forest.js';
import type { Lineage } from './lineage.js';

export const COMPARE_TOGETHER = 128;

export interface Compared {
  object: Commit;
  parentTree: string;
  files: Difference;
}

/** Undefined stands for one that is missing, large or ill formed. */
export async function readCommits(repository: ObjectStore, ids: readonly string[]): Promise<(Commit | undefined)[]> {
  const objects = await repository.tryObjects(ids, COMMIT_START_BYTES);
  return objects.map((object, at) => {
    try {
      const isWhole = object?.type === 'commit' && object.content.length === object.size;
      return isWhole ? parseCommit(ids[at] as string, object) : undefined;
    } catch {
      return undefined;
    }
  });
}

/** Never throws. A commit that is unusual in any way gets undefined, and must be read alone, where its fault counts. */
export async function compareCommits(
  repository: ObjectStore,
  lineage: Lineage,
  nodes: readonly Node[],
): Promise<(Compared | undefined)[]> {
  try {
    const all = [...new Set(nodes.flatMap((node) => [lineage.parent(node), node]))].filter((node) => node !== NONE);
    const commits = await readCommits(
      repository,
      all.map((node) => lineage.id(node)),
    );
    const byNode = new Map(all.map((node, at) => [node, commits[at]]));
    const pairs = nodes.map((node) => {
      const [parent, object] = [byNode.get(lineage.parent(node)), byNode.get(node)];
      return parent && object && object.parents[0] === parent.id
        ? { object, oldId: parent.tree, newId: object.tree }
        : undefined;
    });
    const differences = await quickDifferences(repository, pairs);
    return pairs.map((pair, at) => {
      const files = differences[at];
      return pair && files && { object: pair.object, parentTree: pair.oldId, files };
    });
  } catch {
    return nodes.map(() => undefined);
  }
}
