// One review: what it needs, and then its conversation or its changes.

import { plural, quoted, shortId } from '../../../lib/core/text.js';
import { describeStale } from '../../../lib/view/changes/approvals.js';
import { numberIn as reviewNumberIn } from '../../../lib/view/reviews/format.js';
import type { Step } from '../../../lib/view/reviews/thread.js';
import { isOpenReview, type Review } from '../../../lib/view/reviews/types.js';
import { Problem } from '../../problem.js';
import { Icon } from '../icons.js';
import { Commands, People, Sentence, Tabs } from '../views/parts.js';
import type { Page } from './context.js';
import { effectCard } from './effect.js';
import { framed, RefChip } from './frame.js';
import { changesOf, earlierApprovers, sinceLabel } from './review-changes.js';
import { findReview } from './review-list.js';
import { REVIEW_LOOKS, ReviewBadge, titleOfReview } from './review-parts.js';
import { conversationOf } from './review-timeline.js';

const MOST_LISTED = 20;

interface Props {
  page: Page;
  review: Review;
}

function Subject({ page, review: { number, opener, branch, tag, target, code } }: Props) {
  const onto = target !== undefined && <RefChip revision={{ kind: 'branch', ref: target }} />;
  return (
    <span class="subject">
      <People people={[opener]} />
      {target === undefined && 'opened this issue'}
      {branch !== undefined && (
        <>
          proposes <RefChip revision={{ kind: 'branch', ref: branch }} /> for {onto}
        </>
      )}
      {tag !== undefined && code !== undefined && (
        <>
          proposes the tag <RefChip revision={{ kind: 'tag', ref: tag }} /> at{' '}
          <a href={page.links.reviewCommit(number, code)}>
            <code>{shortId(code)}</code>
          </a>{' '}
          of {onto}
        </>
      )}
    </span>
  );
}

function Standing({ page, review }: Props) {
  const { state, summary, landedAs, kind, target, approvedBy, changesRequestedBy } = review;
  if (state === 'open' && changesRequestedBy.length === 0) return null;
  const { tone, icon } = REVIEW_LOOKS[state];
  const { account } = page.request;
  const isOpen = isOpenReview(review);
  const stale = review.found.stale;
  return (
    <section class="card needs" aria-label="Where it stands">
      <p class={`notice standing ${tone}`}>
        <Icon name={icon} />
        <span>
          <Sentence text={summary} /> {state === 'draft' && review.needed?.allowed === false && review.needed.summary}
          {landedAs && kind === 'release' && <a href={page.links.page('tags')}>See the tags</a>}
          {landedAs && kind !== 'release' && <a href={page.links.commit(landedAs, target)}>See the commit</a>}
        </span>
      </p>
      <ul class="approvals">
        {approvedBy.length > 0 && (
          <li class="given">
            <Icon name="check" />
            <span>
              Approved by <People people={approvedBy} />
            </span>
          </li>
        )}
        {isOpen && changesRequestedBy.length > 0 && (
          <li class="requested">
            <Icon name="warning" />
            <span>
              Changes requested by <People people={changesRequestedBy} />
              <span class="muted">(advice: only the rules bind)</span>
            </span>
          </li>
        )}
        {isOpen && account !== undefined && earlierApprovers(page, review).includes(account) && (
          <li>
            <Icon name="change" />
            <a href={page.links.review(review.number, { view: 'files', since: account })}>
              {sinceLabel(page, account)}
            </a>
          </li>
        )}
        {isOpen && stale.length > 0 && (
          <li class="muted">
            <details>
              <summary>{plural(stale.length, 'stale approval')}</summary>
              {stale.slice(0, MOST_LISTED).map((one) => (
                <div>{describeStale(one)}</div>
              ))}
            </details>
          </li>
        )}
      </ul>
    </section>
  );
}

/** Only the number goes into a command, so nothing that a user wrote does. */
function stepsFor(review: Review): Step[] {
  const { number, state, kind, fingerprint } = review;
  const steps = [{ purpose: 'Comment', commands: [`dehub comment ${number} -m "…"`] }];
  if (state === 'conflicts' || state === 'draft') {
    if (kind === 'proposal') steps.push({ purpose: 'Update it, on its branch', commands: ['dehub propose'] });
  } else if (isOpenReview(review) && fingerprint) {
    steps.push({ purpose: 'Approve', commands: [`dehub approve ${number}`] });
    steps.push({ purpose: kind === 'release' ? 'Make the tag' : 'Land', commands: [`dehub land ${number}`] });
  }
  if (isOpenReview(review)) steps.push({ purpose: 'Close', commands: [`dehub threads close ${number}`] });
  if (state === 'closed') steps.push({ purpose: 'Reopen', commands: [`dehub threads reopen ${number}`] });
  return steps;
}

function Aside({ page, review }: Props) {
  const approvers = earlierApprovers(page, review);
  return (
    <aside>
      <section>
        <h2>People</h2>
        <People people={review.people} />
        {review.people.some(({ withdrawn }) => withdrawn) && (
          <p class="muted">A withdrawn key was once that account's. Its words stay, and its approvals do not count.</p>
        )}
      </section>
      {approvers.length > 0 && (
        <section>
          <h2>What is new</h2>
          {approvers.map((since) => (
            <div>
              <a href={page.links.review(review.number, { view: 'files', since })}>{sinceLabel(page, since)}</a>
            </div>
          ))}
        </section>
      )}
      {!page.forms && (
        <>
          <section>
            <h2>Act in your browser</h2>
            <Commands lines={[`dehub web ${review.number}`]} />
            <p class="muted">In your clone, this opens the same page with forms that sign with your key.</p>
          </section>
          <section class="acts">
            {stepsFor(review).map(({ purpose, commands }) => (
              <>
                <h2>{purpose}</h2>
                <Commands lines={commands} />
              </>
            ))}
          </section>
        </>
      )}
      {review.ignored > 0 && (
        <section class="muted">
          This leaves out {plural(review.ignored, 'commit')} on the review's branch, as no part of it.
        </section>
      )}
    </aside>
  );
}

export async function reviewPage(page: Page, number = reviewNumberIn(page.request.rest)): Promise<string> {
  const { links, request, forms } = page;
  const review = await findReview(page, number);
  if (!review) throw new Problem('not-found', `There is no review ${quoted(request.rest)}.`);
  const { versions, commentCount } = review;
  const { view, version: asked } = request.query;
  const newest = versions.at(-1);
  const version = view === 'files' && asked !== undefined ? versions[(reviewNumberIn(asked) ?? 0) - 1] : newest;
  if (newest && !version) throw new Problem('not-found', `#${number} has ${plural(versions.length, 'version')}.`);
  const shown = view === 'files' ? version : undefined;
  const fileCount = version?.change ? ` (${version.change.files.count.toLocaleString('en-US')})` : '';
  const tabs = [
    { label: `Conversation (${commentCount})`, href: links.review(review.number), current: !shown },
    { label: `Files changed${fileCount}`, href: links.review(review.number, { view: 'files' }), current: !!shown },
  ];
  return framed(
    page,
    'Threads',
    `${titleOfReview(review)} #${number}`,
    <>
      <div class="heading">
        <h1>
          <bdi>{titleOfReview(review)}</bdi> <span class="review-number">#{number}</span>
        </h1>
        <ReviewBadge review={review} />
      </div>
      <div class="meta lead">
        <Subject page={page} review={review} />
        {newest && <Tabs label="Review" kind="switch end" tabs={tabs} />}
      </div>
      <Standing page={page} review={review} />
      {version?.change && (await effectCard(page, version.change.start, version.code))}
      {version === newest && forms?.top?.(review)}
      {shown ? (
        <>
          {await changesOf(page, review, shown)}
          {forms?.end?.(review, shown)}
        </>
      ) : (
        <div class="columns">
          <div>
            {await conversationOf(page, review)}
            {forms?.end?.(review, undefined)}
          </div>
          <Aside page={page} review={review} />
        </div>
      )}
    </>,
  );
}
