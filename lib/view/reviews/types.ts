// A review as people read it. Every text in it is a user's: escape it before showing it.
import type { Signature } from '../../core/rules/model/claims.js';
import type { Approvals, Carrier } from '../changes/approvals.js';
import type { TagDraft } from '../changes/tag-approvals.js';
import type { TotalChange } from '../changes/total-change.js';
import type { Person } from '../commits/people.js';
import type { Approvers } from '../rules/approvers.js';

/** An issue that is not closed is `open`. `conflicts` is for whatever cannot land as it is, whoever approves. */
export type ReviewState = 'open' | 'draft' | 'needs-approval' | 'ready' | 'conflicts' | 'landed' | 'closed';

/** A branch without a review may also be a mere `discussion`, have no commit that main lacks, or not verify. */
export type AnyState = ReviewState | 'discussion' | 'empty' | 'refused';

export const isOpenReview = ({ state }: { state: AnyState }): boolean =>
  state !== 'landed' && state !== 'closed' && state !== 'empty';

export const stateLabel = (state: AnyState): string => (state === 'empty' ? 'nothing new' : state.replace('-', ' '));

/** Whether the code's branch, at `tip` or deleted, is the review's. One that has moved on since the end is other work. */
export const holdsBranch = (review: ReviewSummary, tip = review.code): boolean =>
  isOpenReview(review) || tip === review.code;

/** Where the project's other refs stand. What they give must have been admitted or verified. */
export interface ProjectRefs {
  branch(name: string): Promise<string | undefined>;
  tag(name: string): Promise<string | undefined>;
}

interface Written {
  /** From the signed text. A reply names it. */
  id: string;
  commit: string;
  by: Person;
  /** Signed, so it is the signer's claim. */
  date: string;
  text: string;
}

export interface Version extends Written {
  type: 'version';
  /** From 1. */
  number: number;
  /** The code's tip. */
  code: string;
  draft: boolean;
  /** `text`, to the byte. */
  signedText: Buffer;
  /** Undefined if the target is gone, or has these very commits. */
  change?: TotalChange;
}

export interface Comment extends Written {
  type: 'comment';
  /** The number of the version that it was written for. */
  version?: number;
  path?: string;
  line?: number;
  /** The id of an earlier comment. */
  replyTo?: string;
  requestsChanges: boolean;
  /** By someone who had approved before they asked for changes, and so has no new approval to give. */
  withdrawsRequest?: true;
}

export interface StateChange extends Written {
  type: 'closed' | 'reopened' | 'landed';
}

export interface GivenApproval {
  type: 'approval';
  commit: string;
  by: Person;
  /** The newest version with the change that it signs. A release has none. */
  version?: number;
  /** Whether it counts for what is proposed now. */
  applies: boolean;
}

export type ReviewEvent = Version | Comment | StateChange | GivenApproval;

/** A row of the list. It is plain JSON. */
export interface ReviewSummary {
  number: number;
  tip: string;
  kind: 'proposal' | 'issue' | 'release';
  title: string;
  opener: Person;
  /** A proposal's code, and a release's tag. */
  branch?: string;
  tag?: string;
  target?: string;
  /** The tip of the newest version, or what a release tags. */
  code?: string;
  state: ReviewState;
  /** The state in a sentence. */
  summary: string;
  /** The commit on the target that brought it, or a release's tag object. */
  landedAs?: string;
  /** The accounts whose approval would bring it closer. */
  awaits: string[];
  /** Those whose request for changes stands, since they have not approved after it. */
  changesRequestedBy: Person[];
  commentCount: number;
  /** The date of the last entry that has one. */
  updated: string;
}

export interface Release extends TagDraft {
  fingerprint: Buffer;
  signatures: Signature[];
}

export interface Review extends ReviewSummary {
  opening: Written;
  /** All that followed the opening, oldest first. */
  events: ReviewEvent[];
  versions: Version[];
  comments: Comment[];
  people: Person[];
  /** How many commits of the branch are no part of the review. */
  ignored: number;
  /** The newest version's. */
  change?: TotalChange;
  release?: Release;
  /** In base64, what an approval would sign now. Whoever shows the review hands it to `approveReview` or `landReview`. */
  fingerprint?: string;
  /** Those that count, and those that do not with why. */
  found: Approvals;
  approvedBy: Person[];
  /** The review's own credential commits, to sort them for another destination. */
  carriers: Carrier[];
  needed?: Approvers;
  /** The first few paths that the target has changed too. */
  conflicts: string[];
}
