// Reads into a lineage the fingerprints that it does not know yet.
import { hasPayload } from '../../formats/payload/document.js';
import { Refused } from '../../refusal.js';
import { diffTrees } from '../../store/difference.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import type { Lineage } from '../../store/lineage/lineage.js';
import type { ObjectStore } from '../../store/object-store.js';
import type { Commit } from '../../store/objects.js';
import { APPROVALS_HEADER, isReplayable, SignedCommit, type Statement, tryStatement } from '../model/commit.js';
import { declaredVersion } from '../policy/version.js';

const BATCH = 128;
/** The memory that one difference may use while a whole batch is being read. */
const ALLOWANCE = 512 * 1024;

/** The config is read only where the two versions could see different changes in a commit, which is seldom. */
async function statementOf(
  repository: ObjectStore,
  object: Commit,
  governing: () => Promise<Commit | undefined>,
): Promise<Statement | undefined> {
  const asVersion1 = tryStatement(object, 1);
  const isClear = !asVersion1 || hasPayload(object.message);
  if (isClear && !object.header.includes(`\n${APPROVALS_HEADER}`)) return asVersion1;
  return tryStatement(object, await declaredVersion(repository, ((await governing()) ?? object).tree));
}

async function changeAt(
  repository: ObjectStore,
  lineage: Lineage,
  node: Node,
  allowance?: number,
): Promise<Buffer | undefined> {
  const object = await repository.commit(lineage.id(node));
  const isPrime = lineage.prime(node) === node;
  const readParent = async (): Promise<Commit | undefined> =>
    lineage.parent(node) === NONE ? undefined : repository.commit(lineage.id(lineage.parent(node)));
  const statement = await statementOf(repository, object, isPrime ? async () => undefined : readParent);
  if (!statement || !isReplayable(statement)) return undefined;
  if (statement.payload) return statement.payload.fingerprint;
  const parent = await readParent();
  // The oldest commit of a shallow clone has nothing to be compared with.
  if (!parent && object.parents.length > 0) return undefined;
  try {
    return new SignedCommit(statement, await diffTrees(repository, parent?.tree, object.tree, allowance)).fingerprint;
  } catch (error) {
    // No verdict could pass such a commit. But with an allowance, a sound one is refused too.
    if (allowance === undefined && error instanceof Refused && error.code !== 'history-incomplete') return undefined;
    throw error;
  }
}

/** Reads the fingerprints on the line of `tip` that are not known yet. */
export async function learnChanges(repository: ObjectStore, lineage: Lineage, tip: Node): Promise<void> {
  let base = tip;
  while (!lineage.isSettled(base)) base = lineage.parent(base);
  const nodes = lineage.between(base, tip);
  for (let start = 0; start < nodes.length; start += BATCH) {
    const batch = nodes.slice(start, start + BATCH);
    const answers = await Promise.allSettled(batch.map((node) => changeAt(repository, lineage, node, ALLOWANCE)));
    for (const [at, answer] of answers.entries()) {
      const node = batch[at] as Node;
      lineage.settle(node, answer.status === 'fulfilled' ? answer.value : await changeAt(repository, lineage, node));
    }
  }
}
