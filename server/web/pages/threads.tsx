import { plural } from '../../../lib/core/text.js';
import { STATE_LABELS } from '../../../lib/view/reviews/thread.js';
import type { IconName } from '../icons.js';
import { Badge, Commands, Empty, Pager, People, Tabs, type Tone, When } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { framed } from './frame.js';
import { isOpenThread, listThreads, type ThreadRow } from './thread-list.js';

const PAGE_SIZE = 50;

export const STATE_LOOKS: Record<ThreadRow['state'], { tone: Tone; icon: IconName }> = {
  empty: { tone: 'plain', icon: 'branch' },
  discussion: { tone: 'info', icon: 'comment' },
  'needs-approval': { tone: 'waiting', icon: 'clock' },
  ready: { tone: 'good', icon: 'check' },
  conflicts: { tone: 'bad', icon: 'warning' },
  landed: { tone: 'done', icon: 'landed' },
  refused: { tone: 'bad', icon: 'cross' },
};

const FILTERS: { show?: string; label: string; wanted(row: ThreadRow): boolean }[] = [
  { label: 'Open', wanted: isOpenThread },
  { show: 'proposals', label: 'Proposals', wanted: ({ state, isProposal }) => isProposal && state !== 'landed' },
  { show: 'issues', label: 'Issues', wanted: ({ state }) => state === 'discussion' },
  { show: 'landed', label: 'Landed', wanted: ({ state }) => state === 'landed' },
  { show: 'all', label: 'All', wanted: () => true },
];

export function State({ state }: Pick<ThreadRow, 'state'>) {
  return <Badge {...STATE_LOOKS[state]}>{state === 'refused' ? state : STATE_LABELS[state]}</Badge>;
}

function Row({ page, row }: { page: Page; row: ThreadRow }) {
  return (
    <li class="row">
      <div class="grow">
        <a class="title" href={page.links.thread(row.name)}>
          {row.title}
        </a>
        <div class="meta">
          {row.people.length > 0 && <People people={row.people} />}
          <code>{row.name}</code>
          {row.comments > 0 && <span>{plural(row.comments, 'comment')}</span>}
          <When date={row.updated} />
        </div>
      </div>
      <State state={row.state} />
    </li>
  );
}

export function ThreadRows({ page, rows }: { page: Page; rows: readonly ThreadRow[] }) {
  return (
    <ol class="card rows">
      {rows.map((row) => (
        <Row page={page} row={row} />
      ))}
    </ol>
  );
}

export async function threadsPage(page: Page): Promise<string> {
  const { links, request } = page;
  const filter = FILTERS.find(({ show }) => show === request.query.show) ?? (FILTERS[0] as (typeof FILTERS)[0]);
  const skip = numberIn(page, 'skip', 0);
  const { found, next, total } = await listThreads(page, { skip, count: PAGE_SIZE, wanted: filter.wanted });
  const tabs = FILTERS.map(({ show, label }) => {
    return { label, href: links.page('threads', { show }), current: show === filter.show };
  });
  return framed(
    page,
    'Threads',
    'Threads',
    <>
      <div class="heading">
        <h1>Threads</h1>
        <span class="muted">{total.toLocaleString('en-US')} in all</span>
        <Tabs label="Which threads" kind="switch end" tabs={tabs} />
      </div>
      {page.reviewsTab && (
        <p class="muted">
          These are the branches that have no review. <a href={links.reviews()}>See the reviews</a>
        </p>
      )}
      {found.length > 0 ? (
        <ThreadRows page={page} rows={found} />
      ) : (
        <Empty title={next === undefined ? 'No threads here' : `None among the latest ${plural(next, 'thread')}`}>
          <p>A thread is a branch. With changes it is a proposal, and with only comments an issue. To start one:</p>
          <Commands lines={['dehub threads new NAME -m "What it is about"', 'git push -u origin NAME']} />
        </Empty>
      )}
      <Pager
        links={[
          skip > 0 && ['Latest', links.page('threads', { show: filter.show })],
          next !== undefined && ['Older', links.page('threads', { show: filter.show, skip: next })],
        ]}
      />
    </>,
  );
}
