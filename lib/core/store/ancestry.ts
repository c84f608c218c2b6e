import type { ObjectStore } from './object-store.js';

/** Enough for the tree and parents of any commit, and for the whole of an ordinary one. */
export const COMMIT_START_BYTES = 64 * 1024;

// One question at a time is quicker than a new process for a short walk. The bar rises with each process
// started, so that their number stays small however many branches are walked.
const patience = new WeakMap<ObjectStore, number>();

/**
 * The first-parent line from `tip` back to a root commit or a known one, newest first, and the known one that ended it.
 * Only the commit object itself can say that it is a root, so a shallow clone's cut is never taken for one.
 */
export async function firstParentLine(
  repository: ObjectStore,
  tip: string,
  isKnown: (id: string) => boolean,
): Promise<{ line: string[]; known: string | undefined }> {
  const line: string[] = [];
  let next: string | undefined = tip;
  for (let steps = 0; next !== undefined && !isKnown(next); steps++) {
    line.push(next);
    const limit = patience.get(repository) ?? 32;
    if (steps === limit) {
      patience.set(repository, limit * 4);
      for (const id of await repository.firstParentsAhead(next, isKnown)) line.push(id);
    }
    next = (await repository.commit(line[line.length - 1] as string, COMMIT_START_BYTES)).parents[0];
  }
  return { line, known: next };
}
