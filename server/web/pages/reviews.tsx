// The list of reviews and issues.
import { plural } from '../../../lib/core/text.js';
import { reviewBranch } from '../../../lib/view/reviews/format.js';
import { isOpenReview } from '../../../lib/view/reviews/types.js';
import type { AnySummary } from '../../../lib/view/reviews/unnumbered.js';
import { Icon } from '../icons.js';
import { Badge, Commands, Empty, Pager, People, Tabs, When } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { framed } from './frame.js';
import { hasReviews, openCount, wholeList } from './review-list.js';
import { ReviewBadge, reviewLink, titleOfReview } from './review-parts.js';

const PAGE_SIZE = 50;
const MOST_REFUSED = 10;

const KINDS = [
  { kind: undefined, label: 'All kinds' },
  { kind: 'proposal', label: 'Proposals' },
  { kind: 'issue', label: 'Issues' },
  { kind: 'release', label: 'Releases' },
] as const;
/** The address /REPO/threads takes these as `show`. */
const EARLIER_QUERIES = new Map<string | undefined, { kind?: string; state?: string }>([
  ['proposals', { kind: 'proposal' }],
  ['issues', { kind: 'issue' }],
  ['landed', { state: 'closed' }],
  ['all', { state: 'all' }],
]);
const KIND_ICONS = { proposal: 'branch', issue: 'comment', release: 'tag' } as const;

function Row({ page, review }: { page: Page; review: AnySummary }) {
  const { kind, branch, tag, commentCount, awaits, changesRequestedBy } = review;
  return (
    <li class="row review-row">
      <Icon name={KIND_ICONS[kind]} />
      <div class="grow">
        <a class="title" href={reviewLink(page, review)}>
          {titleOfReview(review)}
        </a>
        <div class="meta">
          {review.number === undefined ? (
            <span>
              A branch
              {review.people.length > 0 && (
                <>
                  {' '}
                  with <People people={review.people} />
                </>
              )}
            </span>
          ) : (
            <span>
              #{review.number}, {kind} by <People people={[review.opener]} />
            </span>
          )}
          {(branch ?? tag) !== undefined && <code>{branch ?? tag}</code>}
          {commentCount > 0 && <span>{plural(commentCount, 'comment')}</span>}
          {review.updated && <When date={new Date(review.updated)} isClaimed={review.number !== undefined} />}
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

const HowToOpen = () => (
  <>
    <p>To propose the checked-out branch, or to open an issue:</p>
    <Commands lines={['dehub propose', 'dehub issue -m "What it is about"']} />
  </>
);

const HowToStartBranch = () => (
  <>
    <p>In version 1, a branch with changes is a proposal, and one with only comments an issue. To start one:</p>
    <Commands lines={['dehub reviews new NAME -m "What it is about"', 'git push -u origin NAME']} />
  </>
);

export async function reviewsPage(page: Page): Promise<string> {
  const { links, request } = page;
  const list = await wholeList(page);
  const { reviews, refused, unread } = list;
  page.openReviews = openCount(list);
  const query = { ...EARLIER_QUERIES.get(request.query.show), ...request.query };
  const kind = KINDS.find((one) => one.kind === query.kind)?.kind;
  const state = query.state === 'closed' || query.state === 'all' ? query.state : undefined;
  const ofKind = reviews.filter((review) => !kind || review.kind === kind);
  const [open, closed] = [ofKind.filter(isOpenReview), ofKind.filter((review) => !isOpenReview(review))];
  // A page of numbered reviews starts below a number, which stays put when others are opened. `skip` goes on from there.
  const [before, skip] = [numberIn(page, 'before', 0), numberIn(page, 'skip', 0)];
  const chosen = state === 'all' ? ofKind : state ? closed : open;
  const rest = chosen.filter(({ number = 0 }) => !before || number < before).slice(skip);
  const shown = rest.slice(0, PAGE_SIZE);
  const last = shown.at(-1)?.number;
  const older = last ? { before: last } : { before: before || undefined, skip: skip + PAGE_SIZE };
  const counted = (label: string, { length }: readonly unknown[]) => `${label} (${length.toLocaleString('en-US')})`;
  const states = [
    { label: counted('Open', open), href: links.reviews({ kind }), current: !state },
    { label: counted('Closed', closed), href: links.reviews({ state: 'closed', kind }), current: state === 'closed' },
  ];
  const kinds = KINDS.map((one) => {
    return { label: one.label, href: links.reviews({ state, kind: one.kind }), current: one.kind === kind };
  });
  const isFront = !state && !kind && !before && !skip;
  return framed(
    page,
    'Reviews',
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
          <a href={links.reviews({ state, kind, before: before || undefined, skip: skip || undefined })}>Read on</a>
        </p>
      )}
      {shown.length > 0 ? (
        <ol class="card rows">
          {shown.map((review) => (
            <Row page={page} review={review} />
          ))}
        </ol>
      ) : (
        <Empty title={`No ${state === 'all' ? '' : `${state ?? 'open'} `}${kind ?? 'review'}s here`}>
          {(await hasReviews(page)) ? <HowToOpen /> : <HowToStartBranch />}
        </Empty>
      )}
      <Pager
        links={[
          before + skip > 0 && ['Latest', links.reviews({ state, kind })],
          rest.length > PAGE_SIZE && ['Older', links.reviews({ state, kind, ...older })],
        ]}
      />
      {isFront &&
        refused.slice(0, MOST_REFUSED).map(({ number, refusal }) => (
          <p class="notice bad">
            The branch <a href={links.log(reviewBranch(number))}>{reviewBranch(number)}</a> is left out, because it does
            not verify: <code>[{refusal.code}]</code>
          </p>
        ))}
    </>,
  );
}
