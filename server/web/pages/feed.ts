// An Atom feed of the latest commits of main and of the threads, and the latest entries of reviews.
import { h, type VNode } from 'preact';
import { refusalOnly } from '../../../lib/core/refusal.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { shorten } from '../../../lib/core/text.js';
import { deedOf, type LogEntry, readLogEntries } from '../../../lib/view/commits/log-entry.js';
import { namesOf } from '../../../lib/view/commits/people.js';
import { claimedDate } from '../../../lib/view/git/claimed.js';
import { type ShownEvent, shownEvents } from '../../../lib/view/reviews/data.js';
import { Links } from '../links.js';
import type { PageRequest } from '../page-request.js';
import { toMarkup } from '../views/layout.js';
import type { Page } from './context.js';
import { commitLink, titleOf } from './entries.js';
import { findReview, hasReviews, latestThreads, reviewsAtHand } from './review-list.js';

const LATEST = { onMain: 20, threads: 10, inEachThread: 3 };

const text = (name: string, content: string): VNode => h(name, null, content);

interface News {
  commit: string;
  title: string;
  date: Date | undefined;
  author: string;
  href: string;
  content: string;
}

/** Dates are anyone's to choose, and one in the future would stay on top of a reader's list. */
const timeOf = ({ date }: News): number => Math.min(date?.getTime() ?? 0, Date.now());

const absoluteLinks = ({ site, repository }: PageRequest): Links => new Links(site.publicUrl, repository.name);

function newsOfCommit(links: Links, entry: LogEntry): News {
  const verified = entry.status === 'verified' ? entry : undefined;
  const author = verified ? namesOf(verified.signers) : 'not verified';
  return {
    commit: entry.id,
    title: `${verified?.branch ?? entry.status}: ${titleOf(entry)}`,
    date: entry.unsigned.date,
    author,
    href: commitLink({ links }, entry),
    content: verified ? (verified.text ?? `${author} ${deedOf(verified)}.`) : titleOf(entry),
  };
}

function deedIn(event: ShownEvent): string {
  if (event.type === 'version') return `proposed version ${event.number}`;
  if (event.type === 'comment') return event.requestsChanges ? 'requested changes' : 'commented';
  return event.type === 'approval' ? 'approved it' : `${event.type === 'opening' ? 'opened' : event.type} it`;
}

async function newsOfReviews(page: Page, links: Links): Promise<News[]> {
  const { reviews } = await reviewsAtHand(page);
  const latest = reviews.toSorted((left, right) => Date.parse(right.updated) - Date.parse(left.updated));
  const news: News[] = [];
  for (const { number } of latest.slice(0, LATEST.threads)) {
    const review = await findReview(page, number).catch(refusalOnly);
    if (!review || review instanceof Error) continue;
    const byCommit = new Map(shownEvents(review).map((event) => [event.commit, event]));
    for (const [commit, event] of [...byCommit].slice(-LATEST.inEachThread)) {
      const author = namesOf([event.by]);
      const deed = `${author} ${deedIn(event)}`;
      const isSilent = event.type === 'approval';
      const date = isSilent ? claimedDate(await page.repository.commit(commit)) : new Date(event.date);
      const title = `#${number} ${review.title}: ${deed}`;
      news.push({
        commit,
        title,
        date,
        author,
        href: links.review(number),
        content: isSilent ? `${deed}.` : event.text,
      });
    }
  }
  return news;
}

function item(request: PageRequest, news: News): VNode {
  return h(
    'entry',
    null,
    text('id', `urn:dehub:${request.repository.id}:${news.commit}`),
    text('title', news.title),
    text('updated', new Date(timeOf(news)).toISOString()),
    h('author', null, text('name', news.author)),
    h('link', { href: news.href }),
    text('content', shorten(news.content, 8192)),
  );
}

function feedOf(request: PageRequest, news: readonly News[]): string {
  const { id, name, createdAt } = request.repository;
  const links = absoluteLinks(request);
  const latest = news.toSorted((left, right) => timeOf(right) - timeOf(left));
  const tree = h(
    'feed',
    { xmlns: 'http://www.w3.org/2005/Atom' },
    text('id', `urn:dehub:${id}`),
    text('title', name),
    text('updated', latest[0] ? new Date(timeOf(latest[0])).toISOString() : createdAt),
    h('link', { href: links.home }),
    h('link', { rel: 'self', href: links.page('feed.atom') }),
    latest.map((one) => item(request, one)),
  );
  // What HTML allows in text and XML does not.
  const markup = toMarkup(tree)
    .replaceAll(']]>', ']]&gt;')
    .replace(/[\ufffe\uffff]/g, '\ufffd');
  return `<?xml version="1.0" encoding="utf-8"?>\n${markup}`;
}

export const emptyFeed = (request: PageRequest): string => feedOf(request, []);

export async function feed(page: Page): Promise<string> {
  const { request, view } = page;
  const entries = await readLogEntries(view, MAIN, (await view.log(view.mainTip, 0, LATEST.onMain)).commits);
  const threads = await latestThreads(page);
  for (const { name, id } of threads.slice(0, LATEST.threads)) {
    const own: string[] = [];
    for (const commit of (await view.log(id, 0, LATEST.inEachThread)).commits) {
      if (!(await view.isOnMain(commit)) && !entries.some((entry) => entry.id === commit)) own.push(commit);
    }
    entries.push(...(await readLogEntries(view, name, own)));
  }
  const links = absoluteLinks(request);
  const ofReviews = (await hasReviews(page)) ? await newsOfReviews(page, links) : [];
  return feedOf(request, [...entries.map((entry) => newsOfCommit(links, entry)), ...ofReviews]);
}
