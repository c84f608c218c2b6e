// What a run of commits changes in all: the thing that is approved, and that lands.
import { type Difference, diffTrees } from '../git/difference.js';
import type { Repository } from '../git/repository.js';
import { changeFingerprint } from '../payload/fingerprint.js';
import type { ChangedFile } from '../policy/types.js';
import type { ThreadCommit } from './commits.js';

export interface TotalChange {
  /** The tree before the first commit; undefined if that is a root commit. */
  oldTree: string | undefined;
  newTree: string;
  files: Difference;
  /** If a credential commit gave it, nobody has signed it unless there is an approval of `fingerprint`. */
  description: Buffer;
  /** The commit that gave the description; undefined if the caller did. */
  describedBy: ThreadCommit | undefined;
  /** Computed from the trees, never taken from a commit. */
  fingerprint: Buffer;
  /** The ids of the change commits among them, oldest first. */
  changes: string[];
}

/**
 * The difference from `start` to the last of `commits` (oldest first), with their last description unless one is given.
 * Undefined if none of them is a change.
 */
export async function totalChange(
  repository: Repository,
  start: string | undefined,
  commits: readonly ThreadCommit[],
  given?: Buffer,
): Promise<TotalChange | undefined> {
  const changes = commits.filter(({ type }) => type === 'change').map(({ id }) => id);
  const describedBy = given ? undefined : commits.findLast(({ description }) => description);
  const description = given ?? describedBy?.description;
  const last = commits.at(-1);
  if (changes.length === 0 || !description || !last) return undefined;
  const oldTree = start === undefined ? undefined : (await repository.commit(start)).tree;
  const newTree = (await repository.commit(last.id)).tree;
  const files = await diffTrees(repository, oldTree, newTree);
  const fingerprint = changeFingerprint(description, files);
  return { oldTree, newTree, files, description, describedBy, fingerprint, changes };
}

export function fileStatus({ oldMode, newMode }: ChangedFile): 'added' | 'deleted' | 'modified' {
  if (oldMode === 0) return 'added';
  return newMode === 0 ? 'deleted' : 'modified';
}
