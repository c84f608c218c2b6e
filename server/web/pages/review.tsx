// One review: what it needs, and then its conversation or its changes.
import type { ComponentChildren } from 'preact';
import { MAIN } from '../../../lib/core/store/refs.js';
import { plural, quoted, shortId } from '../../../lib/core/text.js';
import { describeStale } from '../../../lib/view/changes/approvals.js';
import type { TotalChange } from '../../../lib/view/changes/total-change.js';
import { numberOfBranch, numberIn as reviewNumberIn } from '../../../lib/view/reviews/format.js';
import type { NextStep } from '../../../lib/view/reviews/steps.js';
import { nextSteps } from '../../../lib/view/reviews/steps.js';
import { isThread, readThread } from '../../../lib/view/reviews/thread.js';
import { isOpenReview } from '../../../lib/view/reviews/types.js';
import type { AnyReview } from '../../../lib/view/reviews/unnumbered.js';
import { asReview } from '../../../lib/view/reviews/unnumbered.js';
import { Problem } from '../../problem.js';
import { Icon } from '../icons.js';
import { Commands, People, Sentence, Tabs } from '../views/parts.js';
import type { Page } from './context.js';
import { effectCard } from './effect.js';
import { framed, RefChip } from './frame.js';
import { projectRefs } from './project-refs.js';
import { changesOf, earlierApprovers, sinceLabel } from './review-changes.js';
import { findReview, hasReviews, reviewsByBranch, reviewsOf } from './review-list.js';
import { REVIEW_LOOKS, ReviewBadge, reviewLink, titleOfReview } from './review-parts.js';
import { conversationOf } from './review-timeline.js';
import { filesOfBranch, timelineOf } from './timeline.js';

const MOST_LISTED = 20;

interface Props {
  page: Page;
  review: AnyReview;
}

function Subject({ page, review }: Props) {
  if (review.number === undefined) {
    const start = review.change?.start ?? review.thread.forkPoint;
    return (
      <span class="subject">
        <a href={page.links.file('tree', review.tip)}>
          <RefChip revision={{ kind: 'branch', ref: review.branch }} />
        </a>{' '}
        from {MAIN} at <a href={page.links.commit(start)}>{shortId(start)}</a>
      </span>
    );
  }
  const { number, opener, branch, tag, target, code } = review;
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
  if ((state === 'open' || state === 'discussion') && changesRequestedBy.length === 0) return null;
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
        {isOpen &&
          account !== undefined &&
          review.number !== undefined &&
          earlierApprovers(page, review).includes(account) && (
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

function Aside({ page, review, steps }: Props & { steps: NextStep[] }) {
  const approvers = review.number === undefined ? [] : earlierApprovers(page, review);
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
              <a href={reviewLink(page, review, { view: 'files', since })}>{sinceLabel(page, since)}</a>
            </div>
          ))}
        </section>
      )}
      {!page.forms && review.number !== undefined && (
        <section>
          <h2>Act in your browser</h2>
          <Commands lines={[`dehub web ${review.number}`]} />
          <p class="muted">In your clone, this opens the same page with forms that sign with your key.</p>
        </section>
      )}
      {(!page.forms || review.number === undefined) && (
        <section class="acts">
          {steps.map(({ purpose, commands }) => (
            <>
              <h2>{purpose}</h2>
              <Commands lines={commands} />
            </>
          ))}
        </section>
      )}
      {review.number !== undefined && review.ignored > 0 && (
        <section class="muted">
          This leaves out {plural(review.ignored, 'commit')} on the review's branch, as no part of it.
        </section>
      )}
    </aside>
  );
}

/** What differs between a numbered review and a branch without one. */
interface Parts {
  /** The change that the page is about, and the commit that ends it. */
  change?: TotalChange;
  code?: string;
  hasFiles: boolean;
  top?: ComponentChildren;
  /** Set if the files are shown in place of the conversation. */
  files?(): Promise<ComponentChildren>;
  conversation(): Promise<ComponentChildren>;
  end?(): ComponentChildren;
}

async function drawReview(page: Page, review: AnyReview, parts: Parts): Promise<string> {
  const { change, code, files } = parts;
  const number = review.number === undefined ? '' : `#${review.number}`;
  const fileCount = change ? ` (${change.files.count.toLocaleString('en-US')})` : '';
  const tabs = [
    { label: `Conversation (${review.commentCount})`, href: reviewLink(page, review), current: !files },
    { label: `Files changed${fileCount}`, href: reviewLink(page, review, { view: 'files' }), current: !!files },
  ];
  return framed(
    page,
    'Reviews',
    `${titleOfReview(review)} ${number}`.trimEnd(),
    <>
      <div class="heading">
        <h1>
          <bdi>{titleOfReview(review)}</bdi> {number && <span class="review-number">{number}</span>}
        </h1>
        <ReviewBadge review={review} />
      </div>
      <div class="meta lead">
        <Subject page={page} review={review} />
        {parts.hasFiles && <Tabs label="Review" kind="switch end" tabs={tabs} />}
      </div>
      <Standing page={page} review={review} />
      {change && code && (await effectCard(page, change.start, code))}
      {parts.top}
      {files ? (
        <>
          {await files()}
          {parts.end?.()}
        </>
      ) : (
        <div class="columns">
          <div>
            {await parts.conversation()}
            {parts.end?.()}
          </div>
          <Aside page={page} review={review} steps={nextSteps(review, (await page.view.policy()).version)} />
        </div>
      )}
    </>,
  );
}

export async function reviewPage(page: Page, number = reviewNumberIn(page.request.rest)): Promise<string> {
  const { request, forms } = page;
  const review = await findReview(page, number);
  if (!review) throw new Problem('not-found', `There is no review ${quoted(request.rest)}.`);
  const { versions } = review;
  const { view, version: asked } = request.query;
  const newest = versions.at(-1);
  const version = view === 'files' && asked !== undefined ? versions[(reviewNumberIn(asked) ?? 0) - 1] : newest;
  if (newest && !version) throw new Problem('not-found', `#${number} has ${plural(versions.length, 'version')}.`);
  const shown = view === 'files' ? version : undefined;
  return drawReview(page, review, {
    change: version?.change,
    code: version?.code,
    hasFiles: newest !== undefined,
    top: version === newest && forms?.top?.(review),
    files: shown && (() => changesOf(page, review, shown)),
    conversation: () => conversationOf(page, review),
    end: () => forms?.end?.(review, shown),
  });
}

/** The review that a branch is the code of, or else the branch as a review without a number. */
export async function branchPage(page: Page): Promise<string> {
  const { view, request } = page;
  const name = request.rest;
  const number =
    (await hasReviews(page)) &&
    (numberOfBranch(name) ?? (await reviewsByBranch(page, await reviewsOf(page))).get(name));
  if (number) return reviewPage(page, number);
  const tip = name === MAIN ? undefined : await projectRefs(page).branch(name);
  if (!tip) throw new Problem('not-found', `There is no thread ${quoted(name)}. It may have landed and been deleted.`);
  if (!(await isThread(view, { name, id: tip })))
    throw new Problem('not-found', `The branch ${quoted(name)} is not a thread.`);
  const thread = await readThread(view, name, tip);
  const { proposal } = thread;
  return drawReview(page, asReview(thread), {
    change: proposal,
    code: tip,
    hasFiles: proposal !== undefined,
    files: proposal && request.query.view === 'files' ? () => filesOfBranch(page, thread, proposal) : undefined,
    conversation: () => timelineOf(page, thread),
  });
}
