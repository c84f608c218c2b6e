// What a fetch does about version 2's review branches: they only grow, and there may be thousands that have not changed.
import type { Refusal } from '../../core/refusal.js';
import { BRANCHES, isReviewBranch, MAIN_REF } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { inCommand, shortId } from '../../core/text.js';
import { droppedComments } from '../../view/commits/dropped.js';
import type { Tips } from '../../view/git/tips.js';
import { lineOf } from '../../view/reviews/entries.js';
import { refLabel } from '../../view/verdicts/format-refusal.js';
import { ProjectView } from '../../view/verdicts/project-view.js';
import type { RefChange } from './ref-changes.js';

export const isReviewRef = (ref: string): boolean =>
  ref.startsWith(BRANCHES) && isReviewBranch(ref.slice(BRANCHES.length));

const REMEDY =
  'The copy here stays. If the maintainers meant it, as when they remove spam, fetch with --accept-rewrite.';

interface ReviewMemory {
  /** The reviews that verified last time and are still here, by the source's names. */
  held: Tips;
  offered: Tips;
  /** Those of the offered refs that verify. */
  taken: Tips;
  pin: string | undefined;
}

/** A refusal for each review that lacks an entry which this source had shown. */
export async function lostEntries(
  repository: Repository,
  { held, offered, taken, pin }: ReviewMemory,
): Promise<(Refusal & { ref: string })[]> {
  const main = taken.get(MAIN_REF);
  const lost: (Refusal & { ref: string })[] = [];
  if (main === undefined) return lost;
  let view: ProjectView | undefined;
  for (const [ref, old] of held) {
    const tip = taken.get(ref);
    let cause = `It was at ${shortId(old)}, and is gone.`;
    if (offered.has(ref)) {
      if (tip === undefined || tip === old) continue;
      view ??= await ProjectView.open(repository, main, { pin });
      const line = await lineOf(view, tip).catch((): string[] => []);
      if (line.includes(old) || (await view.leadsTo(old, tip))) continue;
      cause = `It was rolled back or rewritten: it was at ${shortId(old)}, and ${shortId(tip)} lacks that entry.`;
    }
    lost.push({ ref, code: 'stale-ref', cause, remedy: REMEDY });
  }
  return lost;
}

/** Threads of the earlier kind keep their comments on the code's branch, where a force-push can drop them. */
export async function droppedByFetch(
  repository: Repository,
  changes: readonly RefChange[],
  main: string | undefined,
): Promise<string[]> {
  const warnings: string[] = [];
  for (const { ref, from, to } of changes) {
    if (!main || !from || !ref.startsWith('refs/remotes/') || /\/(main|reviews\/\d+)$/.test(ref)) continue;
    const dropped = await droppedComments(repository, { from, to, main });
    if (dropped)
      warnings.push(`${refLabel(ref)} has lost ${dropped}. To read what it had: dehub log ${inCommand(from)}`);
  }
  return warnings;
}
