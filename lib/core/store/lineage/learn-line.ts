// Reads into a lineage the parents and prime commits that it does not know yet.
import { COMMIT_START_BYTES, firstParentLine } from '../ancestry.js';
import { hasConfig, mayHaveConfig } from '../has-config.js';
import type { ObjectStore } from '../object-store.js';
import { Tree } from '../tree.js';
import { readCommits } from './compare.js';
import type { Node } from './forest.js';
import { NONE } from './forest.js';
import type { Lineage } from './lineage.js';

const BATCH = 512;
const [TREE_BYTES, BATCH_BYTES] = [512 * 1024, 16 * 1024 * 1024];

/** Those of these commits that may have a config. An adopted history has thousands that plainly have none. */
async function mayBeConfigured(repository: ObjectStore, ids: readonly string[]): Promise<string[]> {
  const roots = (await readCommits(repository, ids)).map((commit, at) => commit?.tree ?? (ids[at] as string));
  const trees = await repository.tryObjects(roots, TREE_BYTES, BATCH_BYTES);
  return ids.filter((_, at) => {
    const tree = trees[at];
    if (tree?.type !== 'tree' || tree.content.length < tree.size) return true;
    try {
      return mayHaveConfig(new Tree(roots[at] as string, tree.content));
    } catch {
      return true;
    }
  });
}

/** Where the oldest commit with a config is in `line`. The first is asked alone, since it nearly always has one. */
async function findPrime(repository: ObjectStore, line: readonly string[]): Promise<number> {
  const isConfigured = async (id: string): Promise<boolean> =>
    hasConfig(repository, (await repository.commit(id, COMMIT_START_BYTES)).tree);
  for (let start = 0, size = 1; start < line.length; start += size, size = BATCH) {
    const batch = line.slice(start, start + size);
    const ids = size === 1 ? batch : await mayBeConfigured(repository, batch).catch(() => batch);
    const answers = await Promise.allSettled(ids.map(isConfigured));
    for (const [at, answer] of answers.entries()) {
      if (answer.status === 'rejected') throw answer.reason;
      if (answer.value) return line.indexOf(ids[at] as string, start);
    }
  }
  return -1;
}

/** The node of a commit, after adding its whole first-parent line. */
export async function learnLine(repository: ObjectStore, lineage: Lineage, tip: string): Promise<Node> {
  const { line, known } = await firstParentLine(repository, tip, (id) => lineage.find(id) !== NONE);
  const base = known === undefined ? NONE : lineage.find(known);
  line.reverse();
  const primeAt = lineage.prime(base) === NONE ? await findPrime(repository, line) : -1;
  return line.reduce((parent, id, at) => lineage.add(id, parent, at === primeAt), base);
}
