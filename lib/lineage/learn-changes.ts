// Reads into a lineage the fingerprints that it does not know yet.

import type { Repository } from '../git/repository.js';
import { tryStatement } from '../model/commit.js';
import type { Node } from './forest.js';
import type { Lineage } from './lineage.js';

const BATCH = 128;

async function declaredChange(repository: Repository, id: string): Promise<Buffer | undefined> {
  const payload = tryStatement(await repository.commit(id))?.payload;
  return payload?.type === 'change' ? payload.fingerprint : undefined;
}

/** Reads the fingerprints on the line of `tip` that are not known yet. */
export async function learnChanges(repository: Repository, lineage: Lineage, tip: Node): Promise<void> {
  let base = tip;
  while (!lineage.isSettled(base)) base = lineage.parent(base);
  const nodes = lineage.between(base, tip);
  for (let start = 0; start < nodes.length; start += BATCH) {
    const batch = nodes.slice(start, start + BATCH);
    const fingerprints = await Promise.all(batch.map((node) => declaredChange(repository, lineage.id(node))));
    for (const [at, node] of batch.entries()) lineage.settle(node, fingerprints[at]);
  }
}
