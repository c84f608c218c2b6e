import { createInterface } from 'node:readline';
import type { Repository } from './repository.js';

/** Enough for the tree and parents of any commit, and for the whole of an ordinary one. */
export const COMMIT_START_BYTES = 64 * 1024;

// One question at a time is quicker than a new process for a short walk. The bar rises with each process
// started, so that their number stays small however many branches are walked.
const patience = new WeakMap<Repository, number>();

/** Adds first parents to `line`, as git lists them. It stops early, and silently, where git does. */
async function extendByRevList(
  repository: Repository,
  line: string[],
  isKnown: (id: string) => boolean,
): Promise<void> {
  const child = repository.spawn(['rev-list', '--first-parent', '--skip=1', line[line.length - 1] as string, '--']);
  const closed = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
  child.stderr.resume();
  let reached = false;
  createInterface({ input: child.stdout }).on('line', (id) => {
    reached ||= id.length !== line[0]?.length || isKnown(id);
    if (reached) child.kill();
    else line.push(id);
  });
  await closed;
}

/**
 * The first-parent line from `tip` back to a root commit or a known one, newest first, and the known one that ended it.
 * Only the commit object itself can say that it is a root, so a shallow clone's cut is never taken for one.
 */
export async function firstParentLine(
  repository: Repository,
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
      await extendByRevList(repository, line, isKnown);
    }
    next = (await repository.commit(line[line.length - 1] as string, COMMIT_START_BYTES)).parents[0];
  }
  return { line, known: next };
}

/** A commit and all its ancestors, through every parent. */
export async function allAncestors(repository: Repository, commit: string): Promise<Set<string>> {
  return new Set(await repository.lines(['rev-list', commit, '--']));
}

/** Whether `older` is `newer` or an ancestor of it, through any parent. */
export async function isAncestor(repository: Repository, older: string, newer: string): Promise<boolean> {
  return (await repository.tryGit(['merge-base', '--is-ancestor', older, newer])).status === 0;
}

/** Whether `older` is `newer` or on its first-parent line, which is what the protocol means by an ancestor. */
export async function isOnLine(repository: Repository, older: string, newer: string): Promise<boolean> {
  if (older === newer) return true;
  const args = ['rev-list', '--first-parent', '--parents', '--reverse', newer, `^${older}`, '--'];
  const { status, stdout } = await repository.tryGit(args);
  // The oldest of the commits that `older` lacks, and then its parents.
  return status === 0 && stdout.toString('latin1', 0, 256).split(/[ \n]/)[1] === older;
}
