// Finds reviews for the pages. The list is kept in memory for as long as no ref moves.
import { LRUCache } from 'lru-cache';
import { BRANCHES, MAIN } from '../../../lib/core/store/refs.js';
import { lineOf } from '../../../lib/view/reviews/entries.js';
import { numberOfBranch, reviewBranch } from '../../../lib/view/reviews/format.js';
import { listReviews, type ReviewList, type ReviewTips } from '../../../lib/view/reviews/list.js';
import { readReview, reviewOfCommit } from '../../../lib/view/reviews/read.js';
import { refusalOnly } from '../../../lib/view/reviews/standing.js';
import { holdsBranch, isOpenReview, type Review } from '../../../lib/view/reviews/types.js';
import type { Page } from './context.js';
import { branchesOf, projectRefs, refsOf } from './project-refs.js';

/** A page that would have to read more says so, and the next one reads on. */
const MOST_READ = 300;
/** Every page has the count, so no review may be able to make it slow. */
const FOR_A_COUNT = { reviews: 100, commits: 1000 };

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

/** What the navigation says of reviews. */
export const tabFor = ({ reviews, unread }: ReviewList): Page['reviewsTab'] => ({
  open: unread === 0 ? reviews.filter(isOpenReview).length : undefined,
});

export async function reviewsTab(page: Page): Promise<Page['reviewsTab']> {
  if (!(await hasReviews(page))) return undefined;
  return tabFor(await reviewsAtHand(page));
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
