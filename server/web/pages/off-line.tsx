import { shortId } from '../../../lib/core/text.js';
import type { Page } from './context.js';
import type { Revision } from './revisions.js';
import { threadOf } from './revisions.js';

/** Says so if no rule has judged a revision, because it is kept or merged in. */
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
  if (merge === undefined) return null;
  return (
    <p class="notice info">
      This commit is not on {branch} itself, and no rule has judged it. It was merged in by{' '}
      <a href={links.commit(merge, threadOf(revision))}>{shortId(merge)}</a>, whose signers answer for what that merge
      changes.
    </p>
  );
}
