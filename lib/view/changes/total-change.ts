// What a run of commits changes in all: the thing that is approved, and that lands.
import { changeFingerprint } from '../../core/formats/payload/fingerprint.js';
import type { ChangedFile } from '../../core/store/difference.js';
import { type Difference, diffTrees } from '../../core/store/difference.js';
import type { Repository } from '../../core/store/repository.js';
import { MODE } from '../../core/store/tree.js';
import type { ThreadCommit } from '../commits/thread-commit.js';

export interface TotalChange {
  /** The commit that it is the difference from, and its tree. Undefined if it begins with a root commit. */
  start: string | undefined;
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
  /** The first of them that is no merge, if there is one. Its author is the proposer. */
  opening: string;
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
  // "Merge branch main" does not say what is proposed.
  const own = commits.filter(({ isMerge }) => !isMerge);
  const firstOwn = own.find(({ type }) => type === 'change')?.id;
  const opening = firstOwn ?? changes[0];
  const describedBy = given ? undefined : (firstOwn ? own : commits).findLast(({ description }) => description);
  const description = given ?? describedBy?.description;
  const last = commits.at(-1);
  if (!opening || !description || !last) return undefined;
  const oldTree = start === undefined ? undefined : (await repository.commit(start)).tree;
  const newTree = (await repository.commit(last.id)).tree;
  const files = await diffTrees(repository, oldTree, newTree);
  if (!firstOwn && files.count === 0) return undefined;
  const fingerprint = changeFingerprint(description, files);
  return { start, oldTree, newTree, files, description, describedBy, fingerprint, changes, opening };
}

export function fileStatus({ oldMode, newMode }: ChangedFile): 'added' | 'deleted' | 'modified' {
  if (oldMode === 0) return 'added';
  return newMode === 0 ? 'deleted' : 'modified';
}

const KINDS = new Map([
  [MODE.executable, 'executable'],
  [MODE.link, 'symbolic link'],
  [MODE.submodule, 'submodule'],
]);

/** One line for a changed file, which leaves no change of mode unsaid. Escape it before showing it. */
export function fileLine({ path, oldMode, newMode }: ChangedFile): string {
  const verb = oldMode === 0 ? 'added' : newMode === 0 ? 'deleted' : 'changed';
  const kind = KINDS.get(newMode) ?? (oldMode !== 0 && newMode !== 0 && oldMode !== newMode ? 'plain file' : undefined);
  const note = kind && (oldMode === 0 || oldMode === newMode ? ` (${kind})` : ` (now: ${kind})`);
  return `${verb.padEnd(8)}${path}${note ?? ''}`;
}
