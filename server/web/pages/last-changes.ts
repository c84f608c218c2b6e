// The commit that last changed each entry of a folder.
import { LRUCache } from 'lru-cache';
import { sha256Of } from '../../../lib/core/bytes.js';
import { differingEntries } from '../../../lib/core/store/difference.js';
import { emptyTreeLike, zeroIdLike } from '../../../lib/core/store/ids.js';
import { MODE } from '../../../lib/core/store/tree.js';
import { readHistoryEntry } from '../../../lib/view/commits/history.js';
import type { Page } from './context.js';
import { datingOf, titleOf } from './entries.js';
import { changeIn, commitsTouching, type Located, type Stored } from './paths.js';

export interface LastChange {
  id: string;
  title: string;
  date: Date | undefined;
  isClaimed: boolean;
  isVerified: boolean;
}

const MOST_CHANGES = 1000;
const STEP_MS = 2500;

/** By the name's bytes. The key fixes all that a change says. */
const known = new LRUCache<string, Map<string, LastChange>>({
  maxSize: 50_000,
  sizeCalculation: (changes) => changes.size + 10,
});

/** Leaves out each name whose last change lies too far back. */
export async function lastChanges(page: Page, folder: Located, names: string[]): Promise<Map<string, LastChange>> {
  const { repository, view } = page;
  const { revision, path } = folder;
  const key = sha256Of(JSON.stringify([view.mainTip, revision, path.toString('hex'), names]));
  const remembered = known.get(key);
  if (remembered) return remembered;
  const { records, cut } = await commitsTouching(repository, folder, { most: MOST_CHANGES, ms: STEP_MS });
  const deadline = performance.now() + STEP_MS;
  const treeOf = (stored: Stored | undefined) =>
    repository.tree(stored?.mode === MODE.folder ? stored.id : emptyTreeLike(folder.id));
  const wanted = new Set(names);
  const found = new Map<string, LastChange>();
  for (const id of records) {
    if (wanted.size === 0) break;
    if (performance.now() > deadline) return found;
    const change = await changeIn(repository, id, path);
    if (!change) continue;
    const differing = differingEntries(await treeOf(change.before), await treeOf(change.after), zeroIdLike(id));
    const changed = differing.filter((file) => wanted.delete(file.path));
    if (changed.length === 0) continue;
    const entry = await readHistoryEntry(view, id, revision);
    const last = { id, title: titleOf(entry), ...datingOf(entry), isVerified: entry.status === 'verified' };
    for (const file of changed) found.set(file.path, last);
  }
  if (cut !== 'time') known.set(key, found);
  return found;
}
