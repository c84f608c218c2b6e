// The pieces that the pages of reviews share.
import type { ComponentChildren } from 'preact';
import { shorten } from '../../../lib/core/text.js';
import type { AnyState, Review } from '../../../lib/view/reviews/types.js';
import { stateLabel } from '../../../lib/view/reviews/types.js';
import type { AnySummary } from '../../../lib/view/reviews/unnumbered.js';
import type { IconName } from '../icons.js';
import type { Query } from '../links.js';
import { Markdown } from '../text/markup.js';
import { Badge, type Tone, When } from '../views/parts.js';
import { type Page, placeIn } from './context.js';

export const REVIEW_LOOKS: Record<AnyState, { tone: Tone; icon: IconName }> = {
  open: { tone: 'info', icon: 'comment' },
  draft: { tone: 'plain', icon: 'file' },
  'needs-approval': { tone: 'waiting', icon: 'clock' },
  ready: { tone: 'good', icon: 'check' },
  conflicts: { tone: 'bad', icon: 'warning' },
  landed: { tone: 'done', icon: 'landed' },
  closed: { tone: 'plain', icon: 'cross' },
  discussion: { tone: 'info', icon: 'comment' },
  empty: { tone: 'plain', icon: 'branch' },
  refused: { tone: 'bad', icon: 'cross' },
};

const MOST_CHARACTERS = 32 * 1024;

export function ReviewBadge({ review: { state, kind } }: { review: AnySummary }) {
  const label = state === 'landed' && kind === 'release' ? 'released' : stateLabel(state);
  return <Badge {...REVIEW_LOOKS[state]}>{label}</Badge>;
}

export const titleOfReview = ({ title }: AnySummary): string => title || 'No title';

export function SignedTime({ date }: { date: string }) {
  return <When date={new Date(date)} isClaimed />;
}

/** What someone wrote, as Markdown. `commit` is the entry, whose own page has all of a long text. */
export function Words(props: { page: Page; review: Review; commit: string; text: string }): ComponentChildren {
  const { page, review, commit, text } = props;
  if (text.trim() === '') return null;
  const place = { ...placeIn(page, review.code ?? page.view.mainTip), isMessage: true };
  return (
    <>
      <Markdown text={shorten(text, MOST_CHARACTERS)} place={place} allowance={page.allowance} />
      {text.length > MOST_CHARACTERS && (
        <p class="note">
          <a href={page.links.reviewCommit(review.number, commit)}>Read all of it</a>
        </p>
      )}
    </>
  );
}

export const reviewLink = ({ links }: Page, review: AnySummary, query?: Query): string =>
  review.number === undefined ? links.thread(review.branch, query) : links.review(review.number, query);
