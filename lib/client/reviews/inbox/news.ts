// What is new in the reviews that concern one person.
import type { LogEntry } from '../../../view/commits/log-entry.js';
import type { FoundThread } from '../../../view/in-clone/threads.js';
import type { ShownEvent } from '../../../view/reviews/data.js';
import { shownEvents } from '../../../view/reviews/data.js';
import { readTimeline } from '../../../view/reviews/thread.js';
import type { Review, ReviewSummary } from '../../../view/reviews/types.js';
import { isOpenReview } from '../../../view/reviews/types.js';
import type { AnySummary, Unnumbered } from '../../../view/reviews/unnumbered.js';
import { asReview } from '../../../view/reviews/unnumbered.js';
import type { ProjectView } from '../../../view/verdicts/project-view.js';
import type { Workspace } from '../workspace.js';
import type { Interests } from './interests.js';
import { isMine, reasonsFor } from './interests.js';

/** A review as it stood when it was last shown. */
export interface Seen {
  tip: string;
  state: string;
}

interface News extends Pick<AnySummary, 'title' | 'state' | 'summary' | 'tip'> {
  /** Why it concerns the reader. */
  reasons: string[];
  /** How much of what is new was left out. */
  earlier: number;
}

/** With the latest of what others have added. That is empty if only the state has changed. */
export type ReviewNews = News & Pick<ReviewSummary, 'number' | 'kind'> & { events: ShownEvent[] };
export type BranchNews = News & { name: string; label: string; entries: LogEntry[] };

const MOST_SHOWN = 20;

/** No branch's name holds a space, so the two kinds of key cannot meet. */
const keyOf = (row: AnySummary): string => (row.number === undefined ? row.label : `review ${row.number}`);

/** One reading of the inbox. */
export class Reading {
  /** How each review stands now, to be saved once the reader has seen the news. */
  readonly seen = new Map<string, Seen>();
  readonly #before: ReadonlyMap<string, Seen>;
  readonly #interests: Interests;

  constructor(before: ReadonlyMap<string, Seen>, interests: Interests) {
    this.#before = before;
    this.#interests = interests;
  }

  /** `rows` are all of the workspace's reviews. */
  async ofReviews(workspace: Workspace, rows: readonly ReviewSummary[]): Promise<ReviewNews[]> {
    const latestFirst = rows.toSorted((left, right) => Date.parse(right.updated) - Date.parse(left.updated));
    // A first look at an old project would otherwise tell of every review that has ever ended.
    const endedUnseen = latestFirst.filter((row) => !isOpenReview(row) && !this.#before.has(keyOf(row)));
    const tooOld = new Set(endedUnseen.slice(MOST_SHOWN));
    const news: (ReviewNews | undefined)[] = [];
    for (const row of latestFirst) {
      const read = async (last: Seen | undefined) =>
        tooOld.has(row) ? undefined : this.#inReview(workspace.view, await workspace.read(row.number), last);
      news.push(await this.#look(row, read));
    }
    return news.filter((one) => one !== undefined);
  }

  async ofBranches(view: ProjectView, found: readonly FoundThread[]): Promise<BranchNews[]> {
    const news: (BranchNews | undefined)[] = [];
    for (const { label, thread } of found) {
      const [review, last] = [thread && asReview(thread, label), this.#before.get(label)];
      if (review) news.push(await this.#look(review, () => this.#inBranch(view, review, last)));
      // One that does not verify today keeps its place, in case it is mended.
      else if (last) this.seen.set(label, last);
    }
    return news.filter((one) => one !== undefined);
  }

  async #look<Found>(
    row: AnySummary,
    read: (last: Seen | undefined) => Promise<Found | undefined>,
  ): Promise<Found | undefined> {
    const { tip, state } = row;
    const last = this.#before.get(keyOf(row));
    const found = last?.tip === tip && last.state === state ? undefined : await read(last);
    // An open one that has never been news is not marked, so that it can still become news when a watch is added.
    if (found || last || !isOpenReview(row)) this.seen.set(keyOf(row), { tip, state });
    return found;
  }

  async #inReview(view: ProjectView, review: Review, last: Seen | undefined): Promise<ReviewNews | undefined> {
    const { number, kind, title, state, summary, tip } = review;
    const isKnown = last && (await view.repository.tryObject(last.tip, 0));
    const unseen = new Set(
      await view.repository.lines(['rev-list', tip, `^${isKnown ? last.tip : view.mainTip}`, '--']),
    );
    const fresh = shownEvents(review).filter(({ commit, by }) => unseen.has(commit) && !isMine(this.#interests, by));
    const reasons = await reasonsFor(view.repository, review, this.#interests, fresh);
    const hasMoved = last !== undefined && last.state !== state && unseen.size === 0;
    if (reasons.length === 0 || (fresh.length === 0 && !hasMoved)) return undefined;
    const earlier = Math.max(0, fresh.length - MOST_SHOWN);
    return { number, kind, title, state, summary, tip, reasons, events: fresh.slice(earlier), earlier };
  }

  async #inBranch(view: ProjectView, review: Unnumbered, last: Seen | undefined): Promise<BranchNews | undefined> {
    const { thread, label, tip, title, state, summary } = review;
    const reasons = last || isOpenReview(review) ? await reasonsFor(view.repository, review, this.#interests) : [];
    if (reasons.length === 0) return undefined;
    // After a rebase the old tip is gone, and the whole branch is new.
    const fresh = thread.commits.slice(thread.commits.findIndex(({ id }) => id === last?.tip) + 1).map(({ id }) => id);
    const isOwn = (entry: LogEntry): boolean =>
      entry.status === 'verified' &&
      entry.signers.length > 0 &&
      entry.signers.every((one) => isMine(this.#interests, one));
    const entries = (await readTimeline(view, thread, fresh.slice(-MOST_SHOWN))).filter((entry) => !isOwn(entry));
    const earlier = Math.max(0, fresh.length - MOST_SHOWN);
    const hasMoved = last !== undefined && last.state !== state;
    if (entries.length > 0 || earlier > 0 || hasMoved)
      return { name: thread.name, label, tip, title, state, summary, reasons, entries, earlier };
    // It holds only the reader's own work, and its next change of state is news.
    this.seen.set(label, { tip, state });
    return undefined;
  }
}
