// The report of an audit (docs/audit.md). `dehub audit --json` prints it as it is, so fields are only ever added.
import type { Effect } from '../rules/effect/effect.js';
import type { RefStanding } from '../standing/standing.js';

/** Why a valid signature does not add a person. */
export type NotCounted =
  'same-person' | 'bot' | 'anonymous' | 'plugin' | 'not-on-main' | 'not-asked-for' | 'does-not-apply';

export interface AuditedSigner {
  /** As main's config names it. Null for a key that main does not list. */
  account: string | null;
  key: string;
  notCounted?: NotCounted;
}

export interface Agreement {
  /** How many different people agreed. */
  people: number;
  signers: AuditedSigner[];
}

export interface AuditedCommit extends Agreement {
  id: string;
  title: string;
  /** The committer's claim. */
  date: Date | undefined;
  /** The name that it was verified for. */
  branch: string;
  /** Its signers gave approvals, which name the branch and the commit before it. Other signatures name no branch. */
  approved: boolean;
  /** The second parent of a merge. */
  merges?: string;
}

export interface AuditedChange extends AuditedCommit {
  effect: Effect;
}

export interface Failure {
  code:
    | 'not-verified'
    | 'strict'
    | 'no-pin'
    | 'not-after-pin'
    | 'shallow'
    | 'empty'
    | 'unverified'
    | 'too-few'
    | 'tag-too-few';
  /** The cause and a next step. It quotes users. */
  text: string;
}

/** What the counts do not speak for. */
export interface Unverified {
  /** The newest commit of the history that no rule has judged: the one that the prime commit adopts, or a shallow clone's pin. */
  upTo: string | null;
  /** How many commits of the range belong to that history. */
  inRange: number;
  /** How many commits the merges of the range bring in. A merge's signers agreed to what it does to the files, not to these. */
  mergedIn: number;
}

export interface Findings {
  /** The commit that was audited, and main if it is there, or else the name that it was verified for. */
  commit: string;
  branch: string;
  /** Whether the ref that was asked about is at that commit. */
  isTip: boolean;
  /** The range is the first-parent line after this commit. */
  since: string;
  descendsFromPin: boolean;
  /** Who could have written another main from the pin, or without one from the prime commit. */
  trusts: string;
  /** Newest first. */
  commits: AuditedCommit[];
  tag: (Agreement & { name: string }) | null;
  changes: AuditedChange[];
  unverified: Unverified;
}

/** Whether `SLSA_SOURCE_TWO_PARTY_REVIEWED` can be claimed. `since` is the commit whose rules first asked for two. */
export type TwoParty = { holds: true; since: string } | { holds: false; why: string };

export interface Audit {
  passed: boolean;
  require: number | null;
  failures: Failure[];
  warnings: string[];
  /** The answer that `dehub verify` gives. */
  standing: RefStanding;
  pin: string | null;
  prime: string | null;
  /** Null unless the ref is verified. */
  findings: Findings | null;
  twoParty: TwoParty;
}
