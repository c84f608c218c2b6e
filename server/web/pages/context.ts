import type { ComponentChildren } from 'preact';
import type { Repository } from '../../../lib/core/store/repository.js';
import type { Comment, Review, Version } from '../../../lib/view/reviews/types.js';
import type { ProjectView } from '../../../lib/view/verdicts/project-view.js';
import type { Links } from '../links.js';
import type { PageRequest } from '../page-request.js';
import type { Allowance } from '../text/allowance.js';
import type { LinkBase } from '../text/markdown.js';

/** All that drawing one page of a repository needs. */
export interface Page {
  request: PageRequest;
  links: Links;
  view: ProjectView;
  repository: Repository;
  allowance: Allowance;
  /** Read it with `refsOf`, which fills it from the repository's own refs. A clone gives its remote's here. */
  refs?: Promise<ReadonlyMap<string, string>>;
  /** Undefined while there are too many to read for a count. */
  openReviews?: number;
  forms?: ReviewForms;
  /** Clauses for what has been left out of the change that the page shows. Add to it with `leaveOut`. */
  unshown?: Set<string>;
}

/** Has it said beside any button that signs the change. */
export function leaveOut(page: Page, clause: string): void {
  page.unshown = (page.unshown ?? new Set()).add(clause);
}

/** A whole number in the query. Anything else counts as `least`. */
export function numberIn({ request }: Page, name: string, least: number): number {
  const value = request.query[name] ?? '';
  return /^\d{1,8}$/.test(value) ? Math.max(least, Number(value)) : least;
}

export function placeIn({ links }: Page, ref: string, folder = ''): LinkBase {
  return { folder, address: (page, path) => links.file(page, ref, path) };
}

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
