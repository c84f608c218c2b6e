import type { ComponentChildren } from 'preact';
import type { Comment, Review, Version } from '../../../lib/view/reviews/types.js';

/** Where pages that can sign put their forms. The server's pages have none, and show commands instead. */
export interface ReviewForms {
  /** Above the list of reviews. */
  list?(): ComponentChildren;
  /** Under what the review needs. It is left out beside an earlier version, which is not what an approval would sign. */
  top?(review: Review): ComponentChildren;
  /** After the conversation, or after the files of the `version` that is shown. */
  end?(review: Review, version: Version | undefined): ComponentChildren;
  underComment?(review: Review, comment: Comment): ComponentChildren;
  /** With this, each line of a version links to the same page with `path` and `line` in its query, and the form there. */
  atLine?(review: Review, version: Version, place: { path: string; line: number }): ComponentChildren;
}
