// What the use cases of reviews show and ask, beyond what making any commit does.
import { DehubError, UsageError } from '../../core/errors.js';
import { isObjectId } from '../../core/store/ids.js';
import { shortId } from '../../core/text.js';
import type { Since } from '../../view/reviews/since.js';
import type { Review } from '../../view/reviews/types.js';
import type { Dialog } from '../sign/dialog.js';

export interface ReviewDialog extends Dialog {
  /** In place of `show`, for the newest version of a review. `since` is for someone who approved an earlier one. */
  showVersion?(review: Review, since: Since | undefined): Promise<void>;
}

/** What the caller has shown or tested. If the review now proposes something else, nothing is signed. */
export interface Expected {
  /** `Review.fingerprint`. */
  fingerprint?: string;
  /** The full id of the code's tip, or of the commit that a release tags. */
  commit?: string;
}

export function requireFullId(commit: string | undefined): void {
  if (commit !== undefined && !isObjectId(commit))
    throw new UsageError(
      'bad-argument',
      "Give the commit's full id, as `git rev-parse` prints it: a short one can be forged.",
    );
}

export function requireUnchanged(review: Review, { fingerprint, commit }: Expected): void {
  requireFullId(commit);
  const { number, code = '' } = review;
  if ((fingerprint ?? review.fingerprint) === review.fingerprint && (commit ?? code) === code) return;
  throw new DehubError(
    'stale-ref',
    `#${number} has changed, and its code is now at ${shortId(code)}. Nothing was approved or landed.\nRead what is new (dehub reviews show ${number} --patch), and run this again.`,
  );
}
