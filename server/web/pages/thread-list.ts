// Finds the threads for one page of a list, reading no more than it must.
import { LRUCache } from 'lru-cache';
import { COMMIT_START_BYTES } from '../../../lib/git/ancestry.js';
import { claimedDate } from '../../../lib/git/headers.js';
import { BRANCHES, isReviewBranch } from '../../../lib/git/refs.js';
import { Refused } from '../../../lib/refusal.js';
import { readThread, type Thread, threadsAmong } from '../../../lib/review/thread.js';
import type { Page } from './context.js';
import { branchesOf } from './project-refs.js';
import { hasReviews, reviewsAtHand, reviewsByBranch } from './review-list.js';
import { latestRefs } from './revisions.js';

export interface ThreadRow extends Pick<Thread, 'name' | 'title' | 'people' | 'summary'> {
  state: Thread['state'] | 'refused';
  comments: number;
  isProposal: boolean;
  updated?: Date;
}

/** A filter that few threads pass ends its page here, and offers to look further. */
const MOST_READ = 300;

/** Commit ids fix all that a row says. */
const rows = new LRUCache<string, ThreadRow>({ max: 20_000 });

async function readRow({ view }: Page, name: string, tip: string): Promise<ThreadRow> {
  try {
    const { title, people, state, summary, commits, proposal } = await readThread(view, name, tip);
    const comments = commits.filter(({ type }) => type === 'comment').length;
    return { name, title, people, state, summary, comments, isProposal: !!proposal, updated: commits.at(-1)?.date };
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    return { name, title: name, people: [], state: 'refused', summary: error.message, comments: 0, isProposal: false };
  }
}

export const isOpenThread = ({ state }: ThreadRow): boolean => state !== 'landed' && state !== 'empty';

/** The latest first, by git's dates. Neither a review's branch nor its code's is a thread. */
export async function latestThreads(page: Page): Promise<{ name: string; id: string }[]> {
  const { view, repository } = page;
  if (!(await hasReviews(page))) return threadsAmong(view, await latestRefs(repository, BRANCHES));
  const reviewed = await reviewsByBranch(page, await reviewsAtHand(page));
  // git would read the tip of every review to sort them.
  const branches = (await branchesOf(page)).filter(({ name }) => !isReviewBranch(name) && !reviewed.has(name));
  const threads = await threadsAmong(view, branches);
  const dated = threads.map(async (thread) => {
    return { ...thread, time: claimedDate(await repository.commit(thread.id, COMMIT_START_BYTES))?.getTime() ?? 0 };
  });
  return (await Promise.all(dated)).sort((left, right) => right.time - left.time);
}

/** The latest first, after passing over `skip` branches. `next` is the `skip` of the page that follows. */
export async function listThreads(
  page: Page,
  { skip, count, wanted }: { skip: number; count: number; wanted(row: ThreadRow): boolean },
): Promise<{ found: ThreadRow[]; next: number | undefined; total: number }> {
  const branches = await latestThreads(page);
  const found: ThreadRow[] = [];
  let [at, read] = [skip, 0];
  for (const { name, id } of branches.slice(skip)) {
    if (found.length === count || read === MOST_READ) break;
    const key = `${page.view.mainTip} ${id} ${name}`;
    let row = rows.get(key);
    if (!row) {
      row = await readRow(page, name, id);
      if (row.state !== 'refused') rows.set(key, row);
      read++;
    }
    if (wanted(row)) found.push(row);
    at++;
  }
  return { found, next: at < branches.length ? at : undefined, total: branches.length };
}
