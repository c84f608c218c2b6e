// Whether a total change still fits a branch that has moved on.
import type { Repository } from '../../core/store/repository.js';
import { MODE } from '../../core/store/tree.js';
import type { TotalChange } from './total-change.js';

interface Fit {
  /** The first few paths where the branch no longer has what the change started from. */
  conflicts: string[];
  /** The branch already has every file as the change leaves it. */
  applied: boolean;
}

const MAX_CONFLICTS = 20;

/** What stands at a path (its bytes, one character each), or the file that stands in the way of it. */
async function occupant(repository: Repository, tree: string | undefined, path: string): Promise<string> {
  if (tree === undefined) return '';
  let [mode, id, depth] = [MODE.folder, tree, 0];
  for (const name of path.split('/')) {
    if (mode !== MODE.folder) break;
    const folder = await repository.tree(id);
    const entry = folder.find(Buffer.from(name, 'latin1'));
    if (!entry) return '';
    [mode, id, depth] = [entry.mode, folder.id(entry), depth + 1];
  }
  return `${depth} ${mode} ${id}`;
}

/** With no conflicts, applying the change to `tree` gives the same fingerprint, so its approvals hold there. */
export async function fitOnto(repository: Repository, change: TotalChange, tree: string): Promise<Fit> {
  const { oldTree, newTree, files } = change;
  const fit: Fit = { conflicts: [], applied: files.count > 0 && tree !== oldTree };
  if (tree === oldTree) return fit;
  for (const { path } of files.raw()) {
    const now = await occupant(repository, tree, path);
    if (fit.conflicts.length < MAX_CONFLICTS && now !== (await occupant(repository, oldTree, path))) {
      fit.conflicts.push(Buffer.from(path, 'latin1').toString());
    }
    fit.applied &&= now === (await occupant(repository, newTree, path));
    if (!fit.applied && fit.conflicts.length === MAX_CONFLICTS) break;
  }
  return fit;
}
