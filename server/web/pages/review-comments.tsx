// Comments, with the answers to each below it.
import type { ComponentChildren } from 'preact';
import type { Comment, Review, ReviewEvent } from '../../../lib/view/reviews/types.js';
import { Badge, People } from '../views/parts.js';
import type { Page } from './context.js';
import { SignedTime, Words } from './review-parts.js';

/** `depth` counts the comments between an answer and what began its discussion. */
export interface Placed<Event extends ReviewEvent = ReviewEvent> {
  event: Event;
  depth: number;
}

const DEEPEST_INDENT = 3;

/** The start of an id is enough for `dehub comment --reply`. */
export const shortEntryId = (id: string): string => id.slice(0, 12);

/** Every answer comes right after the comment that it answers, and after the earlier answers to that. */
export function inReadingOrder<Event extends ReviewEvent>(events: readonly Event[]): Placed<Event>[] {
  const answers = new Map<string | undefined, Event[]>();
  for (const event of events) {
    const to = event.type === 'comment' ? event.replyTo : undefined;
    answers.get(to)?.push(event) ?? answers.set(to, [event]);
  }
  const placed: Placed<Event>[] = [];
  // A chain of answers may be longer than the call stack is deep.
  const waiting = (answers.get(undefined) ?? []).map((event) => ({ event, depth: 0 })).reverse();
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    placed.push(next);
    const own = next.event.type === 'comment' ? answers.get(next.event.id) : undefined;
    for (const event of own?.toReversed() ?? []) waiting.push({ event, depth: next.depth + 1 });
  }
  return placed;
}

/** Starts a new run wherever an item does not join the one before it. */
export function runsOf<Item>(
  items: readonly Item[],
  joins: (item: Item, before: Item) => boolean,
): [Item, ...Item[]][] {
  const runs: [Item, ...Item[]][] = [];
  for (const item of items) {
    const run = runs.at(-1);
    if (run && joins(item, run.at(-1) as Item)) run.push(item);
    else runs.push([item]);
  }
  return runs;
}

interface Props {
  page: Page;
  review: Review;
}

/** The address of an entry in the conversation, on whichever page it is. */
function entryLink({ links }: Page, { number }: Review, id: string): string {
  return `${links.review(number, { at: shortEntryId(id) })}#${shortEntryId(id)}`;
}

function Said({ page, review, comment, namesAnswered }: Props & { comment: Comment; namesAnswered: boolean }) {
  const { id, by, replyTo, requestsChanges } = comment;
  const answered = namesAnswered && replyTo ? review.comments.find((one) => one.id === replyTo) : undefined;
  return (
    <header class="meta">
      <span>
        <People people={[by]} />
        {replyTo ? 'answered' : 'commented'}{' '}
        {answered && (
          <a href={entryLink(page, review, answered.id)}>
            <People people={[answered.by]} />
          </a>
        )}
      </span>
      {requestsChanges && <Badge tone="bad">requests changes</Badge>}
      <SignedTime date={comment.date} />
      <a class="end" href={entryLink(page, review, id)} title="The id of this comment, to answer it">
        <code>{shortEntryId(id)}</code>
      </a>
    </header>
  );
}

/** A comment and its answers. `about` says which line they are about, where the page does not. */
export function Discussion(props: Props & { comments: readonly Placed<Comment>[]; about?: ComponentChildren }) {
  const { page, review, comments, about } = props;
  return (
    <div class="card discussion">
      {comments.map(({ event: comment, depth }, at) => (
        <article
          id={shortEntryId(comment.id)}
          class={at === 0 ? 'comment' : `comment answer depth-${Math.min(depth, DEEPEST_INDENT)}`}
        >
          <Said page={page} review={review} comment={comment} namesAnswered={at === 0 || depth > DEEPEST_INDENT} />
          {at === 0 && about}
          <Words page={page} review={review} commit={comment.commit} text={comment.text} />
          {page.forms?.underComment?.(review, comment)}
        </article>
      ))}
    </div>
  );
}
