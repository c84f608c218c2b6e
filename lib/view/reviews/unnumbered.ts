// A branch without a review is shown as a review without a number, so that one list, one page and one inbox serve both.
import type { Refusal } from '../../core/refusal.js';
import { MAIN } from '../../core/store/refs.js';
import type { Person } from '../commits/people.js';
import { signersOf } from '../commits/people.js';
import { noApprovals } from './standing.js';
import type { Thread } from './thread.js';
import type { AnyState, Review, ReviewSummary } from './types.js';

/** A row of the list. */
export interface UnnumberedSummary extends Omit<ReviewSummary, 'number' | 'opener' | 'state' | 'updated'> {
  number?: undefined;
  /** The branch's name, or REMOTE/NAME for a copy that has diverged from another. */
  label: string;
  branch: string;
  state: AnyState;
  people: Person[];
  /** By git's date, which nobody has signed. */
  updated?: string;
}

export interface Unnumbered extends UnnumberedSummary, Pick<Review, 'change' | 'found' | 'approvedBy' | 'needed'> {
  thread: Thread;
}

export type AnySummary = ReviewSummary | UnnumberedSummary;
export type AnyReview = Review | Unnumbered;

/** What people call it: `#12`, or its branch. */
export const nameOfReview = (review: AnySummary): string =>
  review.number === undefined ? review.label : `#${review.number}`;

export function rowOfThread(thread: Thread, label = thread.name): UnnumberedSummary {
  const { name, tip, title, people, state, summary, commits, proposal } = thread;
  return {
    label,
    tip,
    kind: state === 'discussion' ? 'issue' : 'proposal',
    title,
    branch: name,
    target: MAIN,
    code: tip,
    state,
    summary,
    people,
    landedAs: proposal?.landedAs,
    awaits: state === 'needs-approval' ? (proposal?.needed.accounts ?? []) : [],
    changesRequestedBy: [],
    commentCount: commits.filter(({ type }) => type === 'comment').length,
    updated: commits.at(-1)?.date?.toISOString(),
  };
}

export function rowOfRefused(branch: string, tip: string, { code, cause }: Refusal, label = branch): UnnumberedSummary {
  const summary = `[${code}] ${cause}`;
  const nobody = { people: [], awaits: [], changesRequestedBy: [], commentCount: 0 };
  return { label, tip, kind: 'proposal', title: branch, branch, target: MAIN, state: 'refused', summary, ...nobody };
}

export function asReview(thread: Thread, label = thread.name): Unnumbered {
  const { proposal } = thread;
  const found = proposal ?? noApprovals();
  const standing = { change: proposal, found, approvedBy: signersOf(found.approvals), needed: proposal?.needed };
  return { ...rowOfThread(thread, label), ...standing, thread };
}
