// What the API and the webhooks learn of reviews. It runs in a worker, and every answer is bounded.
import type { RefusalCode } from '../../lib/core/refusal.js';
import { refusalOnly } from '../../lib/core/refusal.js';
import type { RefUpdate } from '../../lib/core/rules/admission/push.js';
import type { ChangedFile } from '../../lib/core/store/difference.js';
import { Difference } from '../../lib/core/store/difference.js';
import { BRANCHES, MAIN_REF, TAGS } from '../../lib/core/store/refs.js';
import { withRepository } from '../../lib/core/store/repository.js';
import { shorten } from '../../lib/core/text.js';
import { reviewData, shownEvents } from '../../lib/view/reviews/data.js';
import { numberOfBranch, reviewBranch } from '../../lib/view/reviews/format.js';
import { listReviews, reviewTips } from '../../lib/view/reviews/list.js';
import { readReview, reviewOfCommit } from '../../lib/view/reviews/read.js';
import { isOpenReview, type Review, type ReviewSummary } from '../../lib/view/reviews/types.js';
import { ProjectView } from '../../lib/view/verdicts/project-view.js';

export interface ReviewListQuestion {
  gitDir: string;
  state: string;
  before: number | undefined;
}

export interface ReviewQuestion {
  gitDir: string;
  number: number;
  /** How many events to pass over. */
  skip: number;
}

/** `review` is the review's own branch, and `code` the branch that it proposes. */
type Touch = 'review' | 'code' | 'landing';

const MOST = { rows: 100, read: 300, events: 100, files: 1000, people: 300, characters: 64 * 1024 };
/** A push is not answered until this is done. */
const FOR_A_PUSH = { read: 20, commits: 20, reviews: 1000 };

/** Null for a repository that is empty, or of version 1. */
function withReviews<Answer>(gitDir: string, use: (view: ProjectView) => Promise<Answer>): Promise<Answer | null> {
  return withRepository(gitDir, async (repository) => {
    const main = await repository.readRef(MAIN_REF);
    const view = main && (await ProjectView.open(repository, main));
    return view && (await view.policy()).version === 2 ? use(view) : null;
  });
}

export async function reviewList({ gitDir, state, before = Number.POSITIVE_INFINITY }: ReviewListQuestion) {
  const list = await withReviews(gitDir, async (view) =>
    listReviews(view, await reviewTips(view.repository), { mostRead: MOST.read }),
  );
  const wanted = (list?.reviews ?? []).filter(
    (review) => review.number < before && (state === 'all' || isOpenReview(review) === (state === 'open')),
  );
  const reviews = wanted.slice(0, MOST.rows);
  return { reviews, next: wanted.length > MOST.rows ? reviews.at(-1)?.number : null, unread: list?.unread ?? 0 };
}

function firstFiles(files: Difference): Difference {
  const first: ChangedFile[] = [];
  for (const file of files.raw()) if (first.push(file) === MOST.files) break;
  return new Difference(first);
}

function boundedData(review: Review, skip: number): object {
  const { change, found, people } = review;
  const events = shownEvents(review);
  const end = skip + MOST.events;
  return {
    ...reviewData({
      ...review,
      change: change && { ...change, files: firstFiles(change.files) },
      found: { ...found, stale: found.stale.slice(0, MOST.people) },
      people: people.slice(0, MOST.people),
    }),
    fileCount: change?.files.count ?? 0,
    events: events
      .slice(skip, end)
      .map((event) => ('text' in event ? { ...event, text: shorten(event.text, MOST.characters) } : event)),
    next: end < events.length ? end : null,
  };
}

/** Null if there is no such review. */
export function oneReview(question: ReviewQuestion): Promise<{ review: object } | { refused: RefusalCode } | null> {
  const { gitDir, number, skip } = question;
  return withReviews(gitDir, async (view) => {
    const tip = await view.repository.readRef(BRANCHES + reviewBranch(number));
    const review = tip && (await readReview(view, number, tip).catch(refusalOnly));
    if (!review) return null;
    return review instanceof Error ? { refused: review.refusal.code } : { review: boundedData(review, skip) };
  });
}

/** The reviews that the newest few commits of these updates landed. */
async function landedBy(view: ProjectView, updates: readonly RefUpdate[]): Promise<number[]> {
  const numbers: number[] = [];
  let left = FOR_A_PUSH.commits;
  for (const { ref, oldId, newId } of updates) {
    // A branch that is new was no review's target.
    if (left === 0 || !ref.startsWith(BRANCHES) || [oldId, newId].some((id) => /^0+$/.test(id))) continue;
    for (const commit of (await view.log(newId, 0, left)).commits) {
      if (await view.leadsTo(commit, oldId)) break;
      left--;
      const review = await reviewOfCommit(view, commit).catch(refusalOnly);
      if (review && !(review instanceof Error) && BRANCHES + review.target === ref) numbers.push(review.number);
    }
  }
  return numbers;
}

/** The reviews that an accepted push concerns, the lowest number first. Null where a project has none. */
export function touchedReviews({ gitDir, updates }: { gitDir: string; updates: readonly RefUpdate[] }) {
  return withReviews(gitDir, async (view) => {
    const touched = new Map<number, Set<Touch>>();
    const note = (number: number, touch: Touch) =>
      touched.set(number, (touched.get(number) ?? new Set<Touch>()).add(touch));
    const others = new Map<string, RefUpdate>();
    for (const update of updates) {
      const number = update.ref.startsWith(BRANCHES) && numberOfBranch(update.ref.slice(BRANCHES.length));
      if (number) note(number, 'review');
      else others.set(update.ref, update);
    }
    const updateOf = ({ branch, tag }: Pick<ReviewSummary, 'branch' | 'tag'>): RefUpdate | undefined =>
      others.get(tag === undefined ? BRANCHES + (branch ?? '') : TAGS + tag);
    if ([...others.keys()].some((ref) => ref !== MAIN_REF)) {
      const options = {
        mostRead: FOR_A_PUSH.read,
        only: (review: Parameters<typeof updateOf>[0]) => !!updateOf(review),
      };
      for (const review of (await listReviews(view, await reviewTips(view.repository), options)).reviews) {
        const { number, kind, landedAs, code } = review;
        const update = updateOf(review);
        if (kind !== 'release' && (isOpenReview(review) || update?.oldId === code)) note(number, 'code');
        if (kind === 'release' && landedAs === update?.newId) note(number, 'landing');
      }
    }
    for (const number of await landedBy(view, [...others.values()])) note(number, 'landing');
    const sorted = [...touched].sort(([left], [right]) => left - right).slice(-FOR_A_PUSH.reviews);
    return sorted.map(([number, touches]) => ({ number, touched: [...touches] }));
  });
}
