// A review as plain JSON, for programs.
import { describeStale } from '../changes/approvals.js';
import { fileStatus } from '../changes/total-change.js';
import { summaryOf } from './list.js';
import type { Comment, GivenApproval, Review, StateChange, Version } from './types.js';

export type ShownEvent =
  | (Review['opening'] & { type: 'opening' })
  | Omit<Version, 'change' | 'signedText'>
  | Comment
  | StateChange
  | GivenApproval;

/** The opening, and all that followed it. */
export function shownEvents({ opening, events }: Review): ShownEvent[] {
  const later = events.map((event): ShownEvent => {
    if (event.type !== 'version') return event;
    const { change: _, signedText: __, ...shown } = event;
    return shown;
  });
  return [{ type: 'opening', ...opening }, ...later];
}

export function reviewData(review: Review): object {
  const { change, release, fingerprint, approvedBy, found, needed, conflicts, ignored, people } = review;
  return {
    ...summaryOf(review),
    description: (release ?? change)?.description.toString() ?? null,
    fingerprint: fingerprint ?? null,
    base: change?.start ?? null,
    files: Array.from(change?.files ?? [], (file) => ({ path: file.path, status: fileStatus(file) })),
    approvals: approvedBy,
    stale: found.stale.map((one) => ({ ...one, account: one.account ?? null, summary: describeStale(one) })),
    needed: needed ?? null,
    conflicts,
    people,
    events: shownEvents(review),
    ignored,
  };
}
