// Finds the threads for one page of a list, reading no more than it must.
import { LRUCache } from 'lru-cache';
import { Refused } from '../../../lib/core/refusal.js';
import { readThread, type Thread, threadsAmong } from '../../../lib/view/reviews/thread.js';
import type { Page } from './context.js';
import { latestBranches } from './project-refs.js';
import { hasReviews, reviewsAtHand, reviewsByBranch } from './review-list.js';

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
  const reviewed = (await hasReviews(page)) ? await reviewsByBranch(page, await reviewsAtHand(page)) : undefined;
  const branches = (await latestBranches(page)).filter(({ name }) => !reviewed?.has(name));
  return threadsAmong(page.view, branches);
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
