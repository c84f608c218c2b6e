import { shortId } from '../../../lib/core/text.js';
import { objectionSentence } from '../../../lib/view/standing/doubts.js';
import type { Objection } from '../../../lib/view/standing/today.js';
import type { Page } from './context.js';
import type { Revision } from './revisions.js';
import { threadOf } from './revisions.js';

export function TodayNotice({ subject, today }: { subject: string; today: Objection | undefined }) {
  return today ? <p class="notice waiting">{objectionSentence(subject, today)}</p> : null;
}

/** Says so if no rule has judged a revision, because it is kept or merged in, or if today's rules would not allow it. */
export function OffLineNotice({ page: { links, view }, revision }: { page: Page; revision: Revision }) {
  const { kind, kept, merge, branch } = revision;
  if (kept) {
    return (
      <p class="notice waiting">
        The <a href={links.commit(view.prime)}>prime commit</a> keeps{' '}
        {kind === 'commit' ? "this commit's branch or tag" : `this ${kind}`} as it was. It is unverified: no rule has
        judged it.
      </p>
    );
  }
  if (merge === undefined)
    return (
      <TodayNotice
        subject={kind === 'tag' ? `The tag ${revision.ref}` : `The branch ${branch}`}
        today={revision.today}
      />
    );
  return (
    <p class="notice info">
      This commit is not on {branch} itself, and no rule has judged it. It was merged in by{' '}
      <a href={links.commit(merge, threadOf(revision))}>{shortId(merge)}</a>, whose signers answer for what that merge
      changes.
    </p>
  );
}
