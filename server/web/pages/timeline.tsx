// The conversation and the files of a branch without a review.
import type { VNode } from 'preact';
import { plural, shorten, shortId } from '../../../lib/core/text.js';
import type { LogEntry } from '../../../lib/view/commits/log-entry.js';
import type { Proposal, Thread } from '../../../lib/view/reviews/thread.js';
import { readTimeline } from '../../../lib/view/reviews/thread.js';
import { Icon } from '../icons.js';
import { Markdown, Verbatim } from '../text/markup.js';
import { Pager, When } from '../views/parts.js';
import { numberIn, type Page, placeIn } from './context.js';
import { differenceOf } from './difference.js';
import { Byline, commitLink, RefusalNotice } from './entries.js';

const PAGE_SIZE = 50;
const MOST_CHARACTERS = 32 * 1024;

function Event({ page, entry }: { page: Page; entry: LogEntry }) {
  const verified = entry.status === 'verified' ? entry : undefined;
  const text = verified?.text;
  const icon = { change: 'change', comment: 'comment', credential: 'check' } as const;
  const place = { ...placeIn(page, entry.id), isMessage: true };
  return (
    <li class={`event ${verified?.approves ?? ''}`} id={entry.id}>
      <span class="dot">
        <Icon name={verified ? icon[verified.type] : 'cross'} />
      </span>
      <article class={text === undefined ? undefined : 'card'}>
        <header class="meta">
          <Byline entry={entry} />
          <When date={entry.unsigned.date} />
          <a class="end" href={commitLink(page, entry)}>
            <code>{shortId(entry.id)}</code>
          </a>
        </header>
        {entry.status === 'refused' && <RefusalNotice refusal={entry.refusal} />}
        {text !== undefined && (
          <Markdown text={shorten(text, MOST_CHARACTERS)} place={place} allowance={page.allowance} />
        )}
        {text !== undefined && text.length > MOST_CHARACTERS && (
          <p class="note">
            <a href={commitLink(page, entry)}>Read all of it</a>
          </p>
        )}
      </article>
    </li>
  );
}

/** The first page holds the latest commits. */
export async function timelineOf(page: Page, thread: Thread): Promise<VNode> {
  const number = numberIn(page, 'page', 1);
  const end = Math.max(0, thread.commits.length - (number - 1) * PAGE_SIZE);
  const start = Math.max(0, end - PAGE_SIZE);
  const ids = thread.commits.slice(start, end).map(({ id }) => id);
  const entries = await readTimeline(page.view, thread, ids);
  const link = (to: number): string => page.links.thread(thread.name, { page: to });
  return (
    <>
      <Pager links={[start > 0 && [plural(start, 'earlier commit'), link(number + 1)]]} />
      <ol class="timeline">
        {entries.map((entry) => (
          <Event page={page} entry={entry} />
        ))}
      </ol>
      <Pager links={[number > 1 && ['Later commits', link(number - 1)]]} />
    </>
  );
}

function Description({ proposal }: { proposal: Proposal }) {
  return (
    <section class="card">
      <header>
        <span class="title">Description</span>
        <span class="muted">
          {proposal.descriptionSigned ? 'An approval signs this text and these files.' : 'Nobody has signed this text.'}
        </span>
      </header>
      <Verbatim text={proposal.description.toString()} />
    </section>
  );
}

export async function filesOfBranch(page: Page, { name, tip, forkPoint }: Thread, proposal: Proposal): Promise<VNode> {
  const address = page.links.thread(name, { view: 'files' });
  return (
    <>
      <Description proposal={proposal} />
      {await differenceOf(page, { files: proposal.files, before: proposal.start ?? forkPoint, after: tip, address })}
    </>
  );
}
