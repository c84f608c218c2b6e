// Finds reviews for the pages. The list is kept in memory for as long as no ref moves.
import { LRUCache } from 'lru-cache';
import { refusalOnly } from '../../../lib/core/refusal.js';
import { BRANCHES, MAIN } from '../../../lib/core/store/refs.js';
import { lineOf } from '../../../lib/view/reviews/entries.js';
import { numberOfBranch, reviewBranch } from '../../../lib/view/reviews/format.js';
import { listReviews, type ReviewList, type ReviewTips } from '../../../lib/view/reviews/list.js';
import { readReview, reviewOfCommit } from '../../../lib/view/reviews/read.js';
import { readThread, threadsAmong } from '../../../lib/view/reviews/thread.js';
import { holdsBranch, isOpenReview, type Review } from '../../../lib/view/reviews/types.js';
import type { AnySummary, UnnumberedSummary } from '../../../lib/view/reviews/unnumbered.js';
import { rowOfRefused, rowOfThread } from '../../../lib/view/reviews/unnumbered.js';
import type { Page } from './context.js';
import { branchesOf, latestBranches, projectRefs, refsOf } from './project-refs.js';

/** A page that would have to read more says so, and the next one reads on. */
const MOST_READ = 300;
/** Every page has the count, so no review may be able to make it slow. */
const FOR_A_COUNT = { reviews: 100, branches: 20, commits: 1000 };

const lists = new LRUCache<string, { refs: string; list: ReviewList }>({
  maxSize: 100_000,
  sizeCalculation: ({ list }) => list.reviews.length + 100,
});

export const hasReviews = async ({ view }: Page): Promise<boolean> => (await view.policy()).version === 2;

async function tipsOf(page: Page): Promise<ReviewTips> {
  const tips: ReviewTips = new Map();
  for (const { name, id } of await branchesOf(page)) {
    const number = numberOfBranch(name);
    if (number) tips.set(number, id);
  }
  return tips;
}

export async function reviewsOf(page: Page, mostRead = MOST_READ): Promise<ReviewList> {
  const { view, repository } = page;
  const known = await refsOf(page);
  const refs = `${view.mainTip} ${[...known.keys()].join(' ')} ${[...known.values()].join(' ')}`;
  const kept = lists.get(repository.gitDir);
  if (kept?.refs === refs) return kept.list;
  const list = await listReviews(view, await tipsOf(page), { refs: projectRefs(page), mostRead });
  const isSettled = list.unread === 0 && list.refused.every(({ refusal }) => refusal.code !== 'internal-error');
  if (isSettled) lists.set(repository.gitDir, { refs, list });
  return list;
}

/** The list, brought up to date only if that is quick. */
export async function reviewsAtHand(page: Page): Promise<ReviewList> {
  const list = await reviewsOf(page, 0);
  if (list.unread === 0 || list.unread > FOR_A_COUNT.reviews) return list;
  const unread = await tipsOf(page);
  for (const { number } of list.reviews) unread.delete(number);
  let commits = 0;
  for (const tip of unread.values()) {
    const line = await lineOf(page.view, tip).catch(refusalOnly);
    commits += line instanceof Error ? 0 : line.length;
    if (commits > FOR_A_COUNT.commits) return list;
  }
  return reviewsOf(page, FOR_A_COUNT.reviews);
}

/** For each branch that is no thread of its own, the newest review that has its code, or had it until it was deleted. */
export async function reviewsByBranch(page: Page, { reviews }: ReviewList): Promise<Map<string, number>> {
  const refs = await refsOf(page);
  const numbers = new Map<string, number>();
  for (const review of reviews) {
    const { branch, number } = review;
    if (branch && branch !== MAIN && !numbers.has(branch) && holdsBranch(review, refs.get(BRANCHES + branch)))
      numbers.set(branch, number);
  }
  return numbers;
}

export async function findReview(page: Page, number: number | undefined): Promise<Review | undefined> {
  if (!number || !(await hasReviews(page))) return undefined;
  const refs = projectRefs(page);
  const tip = await refs.branch(reviewBranch(number));
  return tip === undefined ? undefined : readReview(page.view, number, tip, refs);
}

export async function reviewThatLanded(page: Page, commit: string): Promise<Review | undefined> {
  if (!(await hasReviews(page))) return undefined;
  const found = await reviewOfCommit(page.view, commit, projectRefs(page)).catch(refusalOnly);
  return found instanceof Error ? undefined : found;
}

/** Commit ids fix all that a row says. */
const branchRows = new LRUCache<string, UnnumberedSummary>({ max: 20_000 });

/** The latest first, by git's dates. Neither a review's branch nor its code's is a thread. */
export async function latestThreads(page: Page): Promise<{ name: string; id: string }[]> {
  const reviewed = (await hasReviews(page)) ? await reviewsByBranch(page, await reviewsAtHand(page)) : undefined;
  const branches = (await latestBranches(page)).filter(({ name }) => !reviewed?.has(name));
  return threadsAmong(page.view, branches);
}

/** `mayRead` is asked before each one that has to be read anew. `unread` counts those that it turned down. */
async function unnumberedRows(
  page: Page,
  mayRead: (tip: string) => boolean | Promise<boolean>,
): Promise<{ found: UnnumberedSummary[]; unread: number }> {
  const branches = await latestThreads(page);
  const found: UnnumberedSummary[] = [];
  for (const { name, id } of branches) {
    const key = `${page.view.mainTip} ${id} ${name}`;
    let row = branchRows.get(key);
    if (!row && (await mayRead(id))) {
      const thread = await readThread(page.view, name, id).catch(refusalOnly);
      row = thread instanceof Error ? rowOfRefused(name, id, thread.refusal) : rowOfThread(thread);
      if (!(thread instanceof Error)) branchRows.set(key, row);
    }
    if (row) found.push(row);
  }
  return { found, unread: branches.length - found.length };
}

export interface WholeList extends Omit<ReviewList, 'reviews'> {
  /** The numbered ones first. */
  reviews: AnySummary[];
}

/** Until every review is read, nobody can tell which branches have none. */
async function withUnnumbered(
  page: Page,
  list: ReviewList,
  mayRead: Parameters<typeof unnumberedRows>[1],
): Promise<WholeList> {
  if (list.unread > 0) return list;
  const { found, unread } = await unnumberedRows(page, mayRead);
  return { ...list, reviews: [...list.reviews, ...found], unread };
}

export async function wholeList(page: Page): Promise<WholeList> {
  let left = MOST_READ;
  return withUnnumbered(page, await reviewsOf(page), () => left-- > 0);
}

/** Undefined while too many are unread. */
export const openCount = ({ reviews, unread }: WholeList): number | undefined =>
  unread === 0 ? reviews.filter(isOpenReview).length : undefined;

/** For the navigation. A project of version 1 has none, since each of its branches must be read again when main moves. */
export async function quickOpenCount(page: Page): Promise<number | undefined> {
  if (!(await hasReviews(page))) return undefined;
  const left = { branches: FOR_A_COUNT.branches, commits: FOR_A_COUNT.commits };
  const isQuick = async (tip: string): Promise<boolean> => {
    if (left.branches-- <= 0) return false;
    const thread = await page.view.thread(tip).catch(refusalOnly);
    left.commits -= thread instanceof Error ? 0 : thread.commits.length;
    return left.commits >= 0;
  };
  return openCount(await withUnnumbered(page, await reviewsAtHand(page), isQuick));
}
