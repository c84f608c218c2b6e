// Whether a commit is on a tip's own line, or only merged into it. git's own ancestry does not tell the two apart.
import { COMMIT_START_BYTES } from '../../core/store/ancestry.js';
import type { Repository } from '../../core/store/repository.js';

/** `merge` is the oldest commit of the tip's first-parent line that reaches the commit, if that is merged in. */
export interface Reach {
  merge?: string;
}

/** Below the prime commit any parent counts, and version 1 has no merges. */
async function mergesIn(repository: Repository, merge: string): Promise<boolean> {
  const { versionAt } = await import('../../core/rules/policy/version.js');
  const [first] = (await repository.commit(merge, COMMIT_START_BYTES)).parents;
  return first !== undefined && (await versionAt(repository, first)) === 2;
}

/** How each of the tips reaches the commit. Those that do not are left out. Nothing is verified here. */
export async function reachFrom(
  repository: Repository,
  tips: readonly string[],
  commit: string,
): Promise<Map<string, Reach>> {
  const args = ['rev-list', '--ancestry-path', '--topo-order', '--reverse', '--parents', '--stdin'];
  const others = tips.filter((tip) => tip !== commit);
  const descendants = others.length === 0 ? [] : await repository.lines(args, `^${commit}\n${others.join('\n')}\n`);
  // For each descendant, where its line first reaches the commit.
  const entries = new Map([[commit, commit]]);
  for (const line of descendants) {
    const [id = '', firstParent = ''] = line.split(' ');
    entries.set(id, entries.get(firstParent) ?? id);
  }
  const reached = new Map<string, Reach>();
  for (const tip of tips) {
    const entry = entries.get(tip);
    if (entry === undefined) continue;
    reached.set(tip, entry !== commit && (await mergesIn(repository, entry)) ? { merge: entry } : {});
  }
  return reached;
}

export async function reachOf(repository: Repository, tip: string, commit: string): Promise<Reach | undefined> {
  return (await reachFrom(repository, [tip], commit)).get(tip);
}

/** Whether `older` is `newer` or on its first-parent line, which is what the protocol means by an ancestor. */
export async function isOnLine(repository: Repository, older: string, newer: string): Promise<boolean> {
  if (older === newer) return true;
  const args = ['rev-list', '--first-parent', '--parents', '--reverse', newer, `^${older}`, '--'];
  const { status, stdout } = await repository.tryGit(args);
  // The oldest of the commits that `older` lacks, and then its parents.
  return status === 0 && stdout.toString('latin1', 0, 256).split(/[ \n]/)[1] === older;
}
