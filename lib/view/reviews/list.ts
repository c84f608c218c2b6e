// The list of reviews. A row is worked out once and kept by the ids that went into it, so finished reviews cost little.
import pMap from 'p-map';
import type { Refusal } from '../../core/refusal.js';
import { refusalOnly } from '../../core/refusal.js';
import { CacheFile } from '../../core/store/cache-file.js';
import { BRANCHES, MAIN, REVIEWS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import type { ProjectView } from '../verdicts/project-view.js';
import { numberOfBranch } from './format.js';
import { admittedRefs, asOfToday, readReview } from './read.js';
import type { ProjectRefs, Review, ReviewSummary } from './types.js';

/** The tip of each review, by its number. */
export type ReviewTips = Map<number, string>;

export interface ReviewList {
  /** The highest number first. */
  reviews: ReviewSummary[];
  refused: { number: number; tip: string; refusal: Refusal }[];
  /** How many were left out for `mostRead`. Asking again reads on. */
  unread: number;
}

export interface ListOptions {
  refs?: ProjectRefs;
  /** How many reviews may be read anew. */
  mostRead?: number;
  /** Leaves out reviews by what never changes in one, without bringing their state up to date. */
  only?(review: Pick<ReviewSummary, 'kind' | 'branch' | 'tag' | 'target'>): boolean;
}

const READ_AT_ONCE = 16;

interface Row {
  tip: string;
  /** Null for a branch that is no review. */
  review: ReviewSummary | null;
  /** Where main, the target and the tag stood. */
  otherTips: string;
}

interface StoredRows {
  main: string;
  rows: [number, Row][];
}

async function storedRows(view: ProjectView, file: CacheFile<StoredRows>): Promise<StoredRows['rows']> {
  const stored = file.read();
  return stored && (await view.leadsTo(stored.main, view.mainTip)) ? stored.rows : [];
}

/** One command may ask several times. */
const rowsAtHand = new WeakMap<ProjectView, ReadonlyMap<number, Row>>();

/** The reviews under a prefix such as `refs/heads/`. */
export async function reviewTips(repository: Repository, prefix = BRANCHES): Promise<ReviewTips> {
  const tips: ReviewTips = new Map();
  for (const { ref, id, symbolic } of await repository.listRefs([prefix + REVIEWS])) {
    const number = numberOfBranch(ref.slice(prefix.length));
    if (number !== undefined && !symbolic) tips.set(number, id);
  }
  return tips;
}

export function summaryOf(review: Review): ReviewSummary {
  const { number, tip, kind, title, opener, branch, tag, target, code, state, summary, landedAs } = review;
  const { awaits, changesRequestedBy, commentCount, updated } = review;
  const facts = { number, tip, kind, title, opener, branch, tag, target, code };
  return { ...facts, state, summary, landedAs, awaits, changesRequestedBy, commentCount, updated };
}

function memoized<Value>(ask: (name: string) => Promise<Value>): (name: string) => Promise<Value> {
  const answers = new Map<string, Promise<Value>>();
  return (name) => answers.get(name) ?? (answers.set(name, ask(name)).get(name) as Promise<Value>);
}

async function otherTipsOf(view: ProjectView, refs: ProjectRefs, review: ReviewSummary | null): Promise<string> {
  const { target = MAIN, tag } = review ?? {};
  return [view.mainTip, target === MAIN ? '' : await refs.branch(target), tag && (await refs.tag(tag))].join();
}

async function stillHolds(view: ProjectView, refs: ProjectRefs, { review, otherTips }: Row): Promise<boolean> {
  if (!review || review.kind === 'issue') return true;
  const { state, landedAs, target = MAIN, tag } = review;
  // Whoever lands a closed review by hand leaves it closed in the list, and landed on its own page.
  if (state === 'closed' && review.summary.startsWith('Closed')) return true;
  if (landedAs === undefined) return otherTips === (await otherTipsOf(view, refs, review));
  if (tag !== undefined) return landedAs === (await refs.tag(tag));
  // The rows are dropped when main is rewritten.
  if (target === MAIN) return true;
  const tip = await refs.branch(target);
  return tip !== undefined && view.leadsTo(landedAs, tip);
}

/** As for `readReview`, `view` must be at a main that was admitted or has verified. */
export async function listReviews(view: ProjectView, tips: ReviewTips, options: ListOptions = {}): Promise<ReviewList> {
  const { refs: given = admittedRefs(view.repository), mostRead = Number.POSITIVE_INFINITY, only } = options;
  const list: ReviewList = { reviews: [], refused: [], unread: 0 };
  const main = await view.policy();
  if (main.version === 1 || tips.size === 0) return list;
  const refs = { branch: memoized(given.branch), tag: memoized(given.tag) };
  const file = new CacheFile<StoredRows>(view.repository, 'reviews-v1', view.prime);
  const rows = new Map(rowsAtHand.get(view) ?? (await storedRows(view, file)));
  const wanted: number[] = [];
  const stale: [number, string][] = [];
  for (const [number, tip] of [...tips].sort(([left], [right]) => right - left)) {
    const row = rows.get(number);
    if (row?.tip === tip && row.review && only?.(row.review) === false) continue;
    if (row?.tip === tip && (await stillHolds(view, refs, row))) wanted.push(number);
    else if (stale.length >= mostRead) list.unread++;
    else {
      wanted.push(number);
      stale.push([number, tip]);
    }
  }
  const refusals = await pMap(
    stale,
    async ([number, tip]) => {
      rows.delete(number);
      const found = await readReview(view, number, tip, refs).catch(refusalOnly);
      if (found instanceof Error) return [{ number, tip, refusal: found.refusal }];
      const review = found ? summaryOf(found) : null;
      rows.set(number, { tip, review, otherTips: await otherTipsOf(view, refs, review) });
      return [];
    },
    { concurrency: READ_AT_ONCE },
  );
  list.refused = refusals.flat();
  for (const number of wanted) {
    const review = rows.get(number)?.review;
    if (review && only?.(review) !== false) list.reviews.push({ ...review, opener: asOfToday(main, review.opener) });
  }
  rowsAtHand.set(view, rows);
  // For a mere look-up, reading a few again next time costs less than writing thousands.
  if (stale.length - list.refused.length > (only ? READ_AT_ONCE / 2 : 0))
    file.write({ main: view.mainTip, rows: [...rows] });
  return list;
}
