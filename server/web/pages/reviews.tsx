// The list of reviews and issues.

import { plural } from '../../../lib/core/text.js';
import { reviewBranch } from '../../../lib/view/reviews/format.js';
import { isOpenReview, type ReviewSummary } from '../../../lib/view/reviews/types.js';
import { Problem } from '../../problem.js';
import { Icon } from '../icons.js';
import { Badge, Commands, Empty, Pager, People, Tabs } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { framed } from './frame.js';
import { hasReviews, reviewsOf, tabFor } from './review-list.js';
import { ReviewBadge, SignedTime, titleOfReview } from './review-parts.js';
import { isOpenThread, listThreads } from './thread-list.js';
import { ThreadRows } from './threads.js';

const PAGE_SIZE = 50;
const MOST_THREADS = 10;
const MOST_REFUSED = 10;

const KINDS = [
  { kind: undefined, label: 'All kinds' },
  { kind: 'proposal', label: 'Proposals' },
  { kind: 'issue', label: 'Issues' },
  { kind: 'release', label: 'Releases' },
] as const;
const KIND_ICONS = { proposal: 'branch', issue: 'comment', release: 'tag' } as const;

function Row({ page, review }: { page: Page; review: ReviewSummary }) {
  const { number, kind, opener, branch, tag, commentCount, awaits, changesRequestedBy } = review;
  return (
    <li class="row review-row">
      <Icon name={KIND_ICONS[kind]} />
      <div class="grow">
        <a class="title" href={page.links.review(number)}>
          {titleOfReview(review)}
        </a>
        <div class="meta">
          <span>
            #{number}, {kind} by <People people={[opener]} />
          </span>
          {kind !== 'issue' && <code>{branch ?? tag}</code>}
          {commentCount > 0 && <span>{plural(commentCount, 'comment')}</span>}
          <SignedTime date={review.updated} />
          {awaits.length > 0 && (
            <span>
              waits for <People people={awaits.map((account) => ({ account, key: '' }))} />
            </span>
          )}
        </div>
      </div>
      <div class="badges">
        {isOpenReview(review) && changesRequestedBy.length > 0 && <Badge tone="bad">changes requested</Badge>}
        <ReviewBadge review={review} />
      </div>
    </li>
  );
}

async function threadsWithoutReview(page: Page) {
  const { found, total } = await listThreads(page, { skip: 0, count: MOST_THREADS, wanted: isOpenThread });
  if (total === 0) return undefined;
  return (
    <section class="further">
      <div class="heading">
        <h2>Threads without a review</h2>
        <a class="end" href={page.links.page('threads', { show: 'all' })}>
          See {plural(total, 'thread')}
        </a>
      </div>
      {found.length > 0 && <ThreadRows page={page} rows={found} />}
    </section>
  );
}

export async function reviewsPage(page: Page): Promise<string> {
  const { links, request } = page;
  if (!(await hasReviews(page)))
    throw new Problem('not-found', 'A project of version 1 has threads, and no reviews. `dehub upgrade` changes that.');
  const list = await reviewsOf(page);
  const { reviews, refused, unread } = list;
  page.reviewsTab = tabFor(list);
  const kind = KINDS.find((one) => one.kind === request.query.kind)?.kind;
  const state = request.query.state === 'closed' ? 'closed' : undefined;
  const ofKind = reviews.filter((review) => !kind || review.kind === kind);
  const [open, closed] = [ofKind.filter(isOpenReview), ofKind.filter((review) => !isOpenReview(review))];
  const before = numberIn(page, 'before', 0);
  const rest = (state ? closed : open).filter(({ number }) => !before || number < before);
  const shown = rest.slice(0, PAGE_SIZE);
  const counted = (label: string, { length }: readonly unknown[]) => `${label} (${length.toLocaleString('en-US')})`;
  const states = [
    { label: counted('Open', open), href: links.reviews({ kind }), current: !state },
    { label: counted('Closed', closed), href: links.reviews({ state: 'closed', kind }), current: !!state },
  ];
  const kinds = KINDS.map((one) => {
    return { label: one.label, href: links.reviews({ state, kind: one.kind }), current: one.kind === kind };
  });
  const isFront = !state && !kind && !before;
  return framed(
    page,
    'Threads',
    'Reviews',
    <>
      <div class="heading">
        <h1>Reviews</h1>
        <Tabs label="Open or closed" kind="switch" tabs={states} />
        <Tabs label="Which kind" kind="switch end" tabs={kinds} />
      </div>
      {page.forms?.list?.()}
      {unread > 0 && (
        <p class="notice waiting">
          This leaves out {plural(unread, 'review')} that the server has not read yet.{' '}
          <a href={links.reviews({ state, kind, before: before || undefined })}>Read on</a>
        </p>
      )}
      {shown.length > 0 ? (
        <ol class="card rows">
          {shown.map((review) => (
            <Row page={page} review={review} />
          ))}
        </ol>
      ) : (
        <Empty title={`No ${state ?? 'open'} ${kind ?? 'review'}s here`}>
          <p>To propose the checked-out branch, or to open an issue:</p>
          <Commands lines={['dehub propose', 'dehub issue -m "What it is about"']} />
        </Empty>
      )}
      <Pager
        links={[
          before > 0 && ['Latest', links.reviews({ state, kind })],
          rest.length > PAGE_SIZE && ['Older', links.reviews({ state, kind, before: shown.at(-1)?.number })],
        ]}
      />
      {isFront &&
        refused.slice(0, MOST_REFUSED).map(({ number, refusal }) => (
          <p class="notice bad">
            The branch <a href={links.log(reviewBranch(number))}>{reviewBranch(number)}</a> is left out, because it does
            not verify: <code>[{refusal.code}]</code>
          </p>
        ))}
      {isFront && unread === 0 && (await threadsWithoutReview(page))}
    </>,
  );
}
