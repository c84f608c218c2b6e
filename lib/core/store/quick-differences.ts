// The differences of many ordinary commits at once: one question to git for each depth of folders, and no promise for
// each tree. Its results go into fingerprints and rules, so they must be exactly those of `diffTrees`, and a property
// test holds them to that. At anything large, missing or ill formed it gives that commit up, to `diffTrees`.
import { LIMITS } from '../limits.js';
import type { ChangedFile } from './difference.js';
import { Difference, differingEntries } from './difference.js';
import { emptyTreeLike, zeroIdLike } from './ids.js';
import type { ObjectStore } from './object-store.js';
import type { GitObject } from './object-stream.js';
import { MODE, Tree } from './tree.js';

/** About the memory that one commit's difference may take, and what a file and a folder count for. */
const [ALLOWANCE, FILE_COST, FOLDER_COST] = [512 * 1024, 256, 2048];
/** For one tree, and for all the trees of one depth. */
const [TREE_BYTES, DEPTH_BYTES] = [512 * 1024, 32 * 1024 * 1024];

interface Job {
  files: ChangedFile[];
  /** Below zero once it is given up. */
  allowance: number;
}

/** One tree, which is usually the new side of one commit and the old side of a later one. */
interface Slot {
  id: string;
  object: GitObject | undefined;
  tree: Tree | undefined;
  isReplaced: boolean;
}

interface FolderPair {
  job: Job;
  prefix: string;
  oldId: string;
  newId: string;
}

/** The slots of each pair's old and new side, in turn. */
async function fill(repository: ObjectStore, pairs: readonly FolderPair[]): Promise<Slot[]> {
  const byId = new Map<string, Slot>();
  const wanted: Slot[] = [];
  const slotOf = (id: string): Slot => {
    let slot = byId.get(id);
    if (slot) return slot;
    slot = { id, object: undefined, tree: repository.treeAtHand(id), isReplaced: false };
    byId.set(id, slot);
    if (!slot.tree) wanted.push(slot);
    return slot;
  };
  const slots: Slot[] = [];
  for (const { oldId, newId } of pairs) slots.push(slotOf(oldId), slotOf(newId));
  const objects = await repository.tryObjects(
    wanted.map(({ id }) => id),
    TREE_BYTES,
    DEPTH_BYTES,
  );
  wanted.forEach((slot, at) => {
    const object = objects[at];
    if (object?.type === 'tree' && object.content.length === object.size) slot.object = object;
  });
  return slots;
}

function treeIn(slot: Slot): Tree | undefined {
  try {
    slot.tree ??= slot.object && new Tree(slot.id, slot.object.content);
  } catch {
    slot.object = undefined;
  }
  return slot.tree;
}

function changesBetween(old: Slot, fresh: Slot): ChangedFile[] | undefined {
  const before = treeIn(old);
  if (!before) return undefined;
  const edit = !fresh.tree && fresh.object && before.edited(fresh.id, fresh.object.content);
  if (!edit) {
    const after = treeIn(fresh);
    return after && after.fault === undefined ? differingEntries(before, after, zeroIdLike(fresh.id)) : undefined;
  }
  fresh.tree = edit.tree;
  return edit.differing.map((index) => {
    const entry = before.entryAt(index);
    const { mode } = entry;
    return {
      path: before.name(entry),
      oldMode: mode,
      oldId: before.id(entry),
      newMode: mode,
      newId: edit.tree.id(entry),
    };
  });
}

/** Adds a pair's files to its job, and its folders to `deeper`. */
function note({ job, prefix }: FolderPair, changes: readonly ChangedFile[], deeper: FolderPair[]): void {
  for (const change of changes) {
    const { oldMode, oldId, newMode, newId } = change;
    const isFolder = oldMode === MODE.folder || newMode === MODE.folder;
    change.path = prefix + change.path;
    job.allowance -= change.path.length + (isFolder ? FOLDER_COST : FILE_COST);
    if (change.path.length > LIMITS.nameBytes) job.allowance = -1;
    if (job.allowance < 0) return;
    if (!isFolder) job.files.push(change);
    else {
      const empty = emptyTreeLike(newId);
      deeper.push({ job, prefix: `${change.path}/`, oldId: oldMode ? oldId : empty, newId: newMode ? newId : empty });
    }
  }
}

/** What `diffTrees` gives for each pair of trees, or undefined. Pairs are best given in the order of history. */
export async function quickDifferences(
  repository: ObjectStore,
  trees: readonly ({ oldId: string; newId: string } | undefined)[],
): Promise<(Difference | undefined)[]> {
  const jobs = trees.map((pair): Job => ({ files: [], allowance: pair ? ALLOWANCE : -1 }));
  let pairs = trees.flatMap((pair, at): FolderPair[] =>
    pair && pair.oldId !== pair.newId
      ? [{ job: jobs[at] as Job, prefix: '', oldId: pair.oldId, newId: pair.newId }]
      : [],
  );
  while (pairs.length > 0) {
    const slots = await fill(repository, pairs);
    const deeper: FolderPair[] = [];
    pairs.forEach((pair, at) => {
      const old = slots[2 * at] as Slot;
      const changes = pair.job.allowance < 0 ? undefined : changesBetween(old, slots[2 * at + 1] as Slot);
      if (changes) note(pair, changes, deeper);
      else pair.job.allowance = -1;
      old.isReplaced = true;
    });
    for (const { object, tree, isReplaced } of slots) {
      if (tree && isReplaced && !object) repository.release(tree);
      if (tree && !isReplaced && object) repository.retain(tree);
    }
    pairs = deeper.filter(({ job }) => job.allowance >= 0);
  }
  const byPath = (left: ChangedFile, right: ChangedFile): number => (left.path < right.path ? -1 : 1);
  return jobs.map(({ files, allowance }) => (allowance < 0 ? undefined : new Difference(files.sort(byPath))));
}
