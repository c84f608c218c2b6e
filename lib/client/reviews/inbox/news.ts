// What is new in the reviews that concern one person.

import { quoted } from '../../../core/text.js';
import { type ShownEvent, shownEvents } from '../../../view/reviews/data.js';
import { isOpenReview, type Review, type ReviewSummary } from '../../../view/reviews/types.js';
import type { Workspace } from '../workspace.js';
import { type Interests, isMine, type Seen, watchedPath } from './thread-news.js';

export interface ReviewNews extends Pick<ReviewSummary, 'number' | 'kind' | 'title' | 'state' | 'summary' | 'tip'> {
  /** Why it concerns the reader. */
  reasons: string[];
  /** The latest of what others have added, and how much more was left out. */
  events: ShownEvent[];
  earlier: number;
}

const MOST_EVENTS = 20;

function reasonsFor(review: Review, fresh: readonly ShownEvent[], interests: Interests): string[] {
  const own = new Set(review.comments.filter(({ by }) => isMine(interests, by)).map(({ id }) => id));
  const name = review.branch ?? review.tag;
  const branch = interests.branches.find((pattern) => name !== undefined && pattern.matches(name));
  const path = watchedPath(review.change, interests.paths);
  const texts = [review.opening, ...review.versions, ...review.comments].map(({ text }) => text.toLowerCase());
  const keyword = interests.keywords.find((word) => texts.some((text) => text.includes(word.toLowerCase())));
  return [
    review.awaits.some((account) => interests.accounts.includes(account)) && 'waits for your approval',
    fresh.some((event) => event.type === 'comment' && own.has(event.replyTo ?? '')) && 'answers you',
    review.people.some((person) => isMine(interests, person)) && 'you are part of it',
    branch && `its name matches ${quoted(branch.source)}`,
    path !== undefined && `changes ${quoted(path)}`,
    keyword !== undefined && `mentions ${quoted(keyword)}`,
  ].filter((reason) => typeof reason === 'string');
}

async function newsIn(
  { view }: Workspace,
  review: Review,
  last: Seen | undefined,
  interests: Interests,
): Promise<ReviewNews | undefined> {
  const { number, kind, title, state, summary, tip } = review;
  const isKnown = last && (await view.repository.tryObject(last.tip, 0));
  const unseen = new Set(await view.repository.lines(['rev-list', tip, `^${isKnown ? last.tip : view.mainTip}`, '--']));
  const fresh = shownEvents(review).filter(({ commit, by }) => unseen.has(commit) && !isMine(interests, by));
  const reasons = reasonsFor(review, fresh, interests);
  const hasMoved = last !== undefined && last.state !== state && unseen.size === 0;
  if (reasons.length === 0 || (fresh.length === 0 && !hasMoved)) return undefined;
  const earlier = Math.max(0, fresh.length - MOST_EVENTS);
  return { number, kind, title, state, summary, tip, reasons, events: fresh.slice(earlier), earlier };
}

/** Notes in `seen` how each review stands now. Of those that ended before the inbox saw them, only the latest are news. */
export async function reviewNews(
  workspace: Workspace,
  reviews: readonly ReviewSummary[],
  interests: Interests,
  before: ReadonlyMap<string, Seen>,
  seen: Map<string, Seen>,
): Promise<ReviewNews[]> {
  const news: ReviewNews[] = [];
  let ended = 0;
  for (const row of reviews.toSorted(
    (left, right) => Number(right.updated > left.updated) - Number(right.updated < left.updated),
  )) {
    const { number, tip, state } = row;
    // No branch's name holds a space.
    const key = `review ${number}`;
    const last = before.get(key);
    const isSettled = !isOpenReview(row) && !last && ++ended > MOST_EVENTS;
    const isAsSeen = last?.tip === tip && last.state === state;
    const found =
      isSettled || isAsSeen ? undefined : await newsIn(workspace, await workspace.read(number), last, interests);
    if (found) news.push(found);
    // An open one that has never been news may become so by a new watch.
    if (found || last || !isOpenReview(row)) seen.set(key, { tip, state });
  }
  return news;
}
