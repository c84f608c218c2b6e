// The commits of a history that are on no verified line: those that a merge brings in, and those of kept refs.
import { BRANCHES, MAIN, TAGS } from '../../core/store/refs.js';
import type { ProjectView } from '../verdicts/project-view.js';
import { entryOf, type LogEntry, type SignedEntry, signedEntry, unverifiedEntry } from './log-entry.js';

/** Its signatures are valid, and no rule was asked: the signers of `merge` answer for what it changes. */
interface MergedInEntry extends SignedEntry {
  status: 'merged-in';
  /** The outermost merge, and the name that it was verified for. */
  merge: string;
  branch: string;
}

export interface MergedIn {
  /** Newest first, each merge followed by what it brings in. `depth` starts at 1. */
  commits: ((LogEntry | MergedInEntry) & { depth: number })[];
  /** How many there are, listed or not. */
  total: number;
}

export type HistoryEntry = (LogEntry | MergedInEntry) & { mergedIn?: MergedIn };

/** How a line is reached from a ref. */
export interface Holder {
  /** The name that its commits are verified for, where they are not on main. */
  branch: string;
  /** The merge that brings it in. It must have been admitted or verified. */
  merge?: string;
  kept?: boolean;
}

export const KEPT_REASON = 'it belongs to a branch or tag that the prime commit keeps as it was';

export const isSigned = (entry: HistoryEntry): entry is HistoryEntry & { status: 'verified' | 'merged-in' } =>
  entry.status === 'verified' || entry.status === 'merged-in';

async function mergedInEntry(view: ProjectView, id: string, merge: string, name: string): Promise<HistoryEntry> {
  const verdict = await view.mergedInVerdict(id, merge);
  if (verdict.status === 'unverified') return unverifiedEntry(view.repository, id, KEPT_REASON);
  if (verdict.status === 'refused') return entryOf(view, id, verdict);
  const branch = (await view.isOnMain(merge)) ? MAIN : name;
  // Whether an approval applies depends on a branch, and this commit is on none.
  const signers = verdict.signatures.filter(({ role }) => role !== 'approval');
  const signed = signedEntry(verdict, signers, branch === MAIN ? undefined : await view.policy());
  return { ...signed, status: 'merged-in', merge, branch };
}

/** Leaves out what the line had before the merge, though step 9 passes over it again. */
async function readMergedIn(view: ProjectView, entry: HistoryEntry, most: number): Promise<MergedIn | undefined> {
  if (!isSigned(entry) || !entry.merges || (await view.mergedIn(entry.id, 0)).total === 0) return undefined;
  const outermost = entry.status === 'merged-in' ? entry.merge : entry.id;
  const unlisted = new Set(await view.repository.lines(['rev-list', entry.merges, `^${entry.id}^`, '--']));
  const merged: MergedIn = { commits: [], total: unlisted.size };
  const list = async (merge: string, depth: number): Promise<void> => {
    const { commits } = await view.mergedIn(merge, most - merged.commits.length);
    // An inner merge may bring in this line's own older commits, which belong at this depth.
    for (const id of commits.filter((one) => unlisted.delete(one))) {
      if (merged.commits.length === most) return;
      const found = await mergedInEntry(view, id, outermost, entry.branch);
      merged.commits.push({ ...found, depth });
      if (isSigned(found) && found.merges) await list(id, depth + 1);
    }
  };
  await list(entry.id, 1);
  return merged;
}

/** With up to `mostMerged` of the commits that it brings in, if it is a merge. */
export async function readHistoryEntry(
  view: ProjectView,
  id: string,
  { branch, merge, kept }: Holder,
  mostMerged = 0,
): Promise<HistoryEntry> {
  if (kept) return unverifiedEntry(view.repository, id, KEPT_REASON);
  const entry =
    merge === undefined || (await view.leadsTo(id, merge))
      ? await entryOf(view, id, await view.commitVerdict(id, branch))
      : await mergedInEntry(view, id, merge, branch);
  const mergedIn = mostMerged > 0 ? await readMergedIn(view, entry, mostMerged) : undefined;
  return mergedIn ? { ...entry, mergedIn } : entry;
}

/** Whether a ref that stands at its kept value reaches the commit. */
export async function isUnderKeptRef(view: ProjectView, commit: string): Promise<boolean> {
  const args = ['for-each-ref', '--format=%(objectname) %(refname)', '--contains', commit, BRANCHES, TAGS];
  for (const line of await view.repository.lines(args)) {
    const [id = '', ref = ''] = line.split(' ');
    if (await view.keeps(ref, id)) return true;
  }
  return false;
}
