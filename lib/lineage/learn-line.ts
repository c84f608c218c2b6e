// Reads into a lineage the parents and prime commits that it does not know yet.

import { COMMIT_START_BYTES, firstParentLine } from '../git/ancestry.js';
import type { Repository } from '../git/repository.js';
import { hasConfig } from '../policy/has-config.js';
import type { Node } from './forest.js';
import { NONE } from './hash-index.js';
import type { Lineage } from './lineage.js';

const BATCH = 128;

/** Where the oldest commit with a config is in `line`. The first is asked alone, since it nearly always has one. */
async function findPrime(repository: Repository, line: readonly string[]): Promise<number> {
  const isConfigured = async (id: string): Promise<boolean> =>
    hasConfig(repository, (await repository.commit(id, COMMIT_START_BYTES)).tree);
  for (let start = 0, size = 1; start < line.length; start += size, size = BATCH) {
    const answers = await Promise.allSettled(line.slice(start, start + size).map(isConfigured));
    for (const [at, answer] of answers.entries()) {
      if (answer.status === 'rejected') throw answer.reason;
      if (answer.value) return start + at;
    }
  }
  return -1;
}

/** The node of a commit, after adding its whole first-parent line. */
export async function learnLine(repository: Repository, lineage: Lineage, tip: string): Promise<Node> {
  const { line, known } = await firstParentLine(repository, tip, (id) => lineage.find(id) !== NONE);
  const base = known === undefined ? NONE : lineage.find(known);
  line.reverse();
  const primeAt = lineage.prime(base) === NONE ? await findPrime(repository, line) : -1;
  return line.reduce((parent, id, at) => lineage.add(id, parent, at === primeAt), base);
}
