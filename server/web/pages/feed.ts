// An Atom feed of the latest commits of main and of the threads.
import { h, type VNode } from 'preact';
import { BRANCHES, MAIN } from '../../../lib/git/refs.js';
import { deedOf, type Entry, readEntries } from '../../../lib/review/entries.js';
import { namesOf } from '../../../lib/review/people.js';
import { threadsAmong } from '../../../lib/review/thread.js';
import { shorten } from '../../../lib/text.js';
import { Links } from '../links.js';
import type { PageRequest } from '../page-request.js';
import { toMarkup } from '../views/layout.js';
import type { Page } from './context.js';
import { commitLink, titleOf } from './entries.js';
import { latestRefs } from './revisions.js';

const LATEST = { onMain: 20, threads: 10, inEachThread: 3 };

const text = (name: string, content: string): VNode => h(name, null, content);

/** git's dates are anyone's to choose, and one in the future would stay on top of a reader's list. */
const timeOf = ({ unsigned }: Entry): number => Math.min(unsigned.date?.getTime() ?? 0, Date.now());

function item(request: PageRequest, links: Links, entry: Entry): VNode {
  const verified = entry.status === 'verified' ? entry : undefined;
  const signers = verified ? namesOf(verified.signers) : 'not verified';
  return h(
    'entry',
    null,
    text('id', `urn:dehub:${request.repository.id}:${entry.id}`),
    text('title', `${verified?.branch ?? entry.status}: ${titleOf(entry)}`),
    text('updated', new Date(timeOf(entry)).toISOString()),
    h('author', null, text('name', signers)),
    h('link', { href: commitLink({ links }, entry) }),
    text('content', shorten(verified ? (verified.text ?? `${signers} ${deedOf(verified)}.`) : titleOf(entry), 8192)),
  );
}

function feedOf(request: PageRequest, entries: readonly Entry[]): string {
  const { id, name, createdAt } = request.repository;
  const links = new Links(request.site.publicUrl, name);
  const latest = entries.toSorted((left, right) => timeOf(right) - timeOf(left));
  const tree = h(
    'feed',
    { xmlns: 'http://www.w3.org/2005/Atom' },
    text('id', `urn:dehub:${id}`),
    text('title', name),
    text('updated', latest[0] ? new Date(timeOf(latest[0])).toISOString() : createdAt),
    h('link', { href: links.home }),
    h('link', { rel: 'self', href: links.page('feed.atom') }),
    latest.map((entry) => item(request, links, entry)),
  );
  // What HTML allows in text and XML does not.
  const markup = toMarkup(tree)
    .replaceAll(']]>', ']]&gt;')
    .replace(/[\ufffe\uffff]/g, '\ufffd');
  return `<?xml version="1.0" encoding="utf-8"?>\n${markup}`;
}

export const emptyFeed = (request: PageRequest): string => feedOf(request, []);

export async function feed({ request, view, repository }: Page): Promise<string> {
  const entries = await readEntries(view, MAIN, (await view.log(view.mainTip, 0, LATEST.onMain)).commits);
  const threads = await threadsAmong(view, await latestRefs(repository, BRANCHES));
  for (const { name, id } of threads.slice(0, LATEST.threads)) {
    const own: string[] = [];
    for (const commit of (await view.log(id, 0, LATEST.inEachThread)).commits) {
      if (!(await view.isOnMain(commit)) && !entries.some((entry) => entry.id === commit)) own.push(commit);
    }
    entries.push(...(await readEntries(view, name, own)));
  }
  return feedOf(request, entries);
}
