import type { PublicKey } from '../../keys/types.js';
import type { RuleReference } from '../../refusal.js';
import type { ChangedFile } from '../../store/difference.js';
import type { Pattern } from './pattern.js';

/** Of the protocol, as a config's `version` gives it. */
export type Version = 1 | 2;

export type PayloadType = 'change' | 'comment' | 'credential';

/** Gives the regular file at a path of the tree that holds the policy. A link or a folder is `missing`. */
export type ReadPolicyFile = (path: string, maxBytes: number) => Promise<Buffer | 'missing' | 'too-large'>;

export interface Account {
  id: string;
  line: number;
  keys: PublicKey[];
}

export interface SignatureFilter {
  /** `approval` counts only approvals that were given for this branch and still apply. */
  type: 'signature' | 'approval';
  /** Whose signatures count: these accounts, every account, or any key at all. */
  set: readonly string[] | 'any_account' | 'any';
  /** How many are needed, with a percentage already worked out. */
  count: number;
}

/** A place where the config names a plugin. */
export interface PluginUse {
  path: string;
  line: number;
  /** Its `with`, as JSON. */
  options: string;
}

export interface PluginFilter extends PluginUse {
  type: 'plugin';
}

export interface PluginAnswer {
  yes: boolean;
  reason?: string;
  steps: number;
}

export type Filter =
  | SignatureFilter
  | PluginFilter
  | { type: 'branch' | 'tag'; patterns: readonly Pattern[] }
  | { type: 'files_changed'; patterns: readonly Pattern[]; only: boolean }
  | { type: 'payload_type'; payloadTypes: readonly PayloadType[] }
  | { type: 'commit_attributes'; nonFastForward: boolean }
  | { type: 'not'; filter: Filter };

export const countsSigners = (filter: Filter): filter is SignatureFilter =>
  filter.type === 'signature' || filter.type === 'approval';

export interface Rule {
  reference: RuleReference;
  action: 'allow' | 'deny';
  filters: readonly Filter[];
}

/** An entry of the two earliest formats: a path that matches needs these signatures, whatever else allows the change. */
export interface PathCondition {
  reference: RuleReference;
  pattern: Pattern;
  condition: SignatureFilter;
}

export interface EarlyRules {
  onMain: readonly PathCondition[];
  byBranch: readonly { branch: Pattern; conditions: readonly PathCondition[] }[];
}

/** A config that has passed every check, with its keys read. */
export interface Policy {
  version: Version;
  accounts: ReadonlyMap<string, Account>;
  /** The config and every file that it names. A commit that changes none of them keeps its parent's policy. */
  paths: ReadonlySet<string>;
  /** The config's own rules, in order, without the defaults. */
  rules: readonly Rule[];
  earlyRules: EarlyRules;
  /** The source of each plugin file, by its path. */
  plugins: ReadonlyMap<string, string>;
  warnings: string[];
}

/**
 * Someone whose signature has been checked, or the pusher of a rewrite.
 * `key` is the fingerprint of the primary key; a pusher has none, and counts as one key.
 */
export type Signer =
  { kind: 'account'; account: string; key?: string } | { kind: 'anonymous'; key: string } | { kind: 'operator' };

/** What the access controls judge: a commit, a tag, or the rewriting or deleting of a branch. */
export interface Act {
  branch: string;
  tag?: string;
  payloadType?: PayloadType;
  /** Can be gone through many times. It may yield a million files, so do not copy it into an array. */
  files: Iterable<ChangedFile>;
  nonFastForward: boolean;
  /** May name one account or key twice. */
  signers: readonly Signer[];
  /** Whom an `approval` filter counts. Left out, that is nobody for a commit, and otherwise the signers. */
  approvers?: readonly Signer[];
  /** The signed description or comment, for plugins. */
  text?: string;
  /** The contents of the changed files, for plugins. */
  blobs?: { size(id: string): Promise<number>; read(id: string, maxBytes: number): Promise<Buffer | 'too-large'> };
}

/** In version 2, only a PGP or SSH key can make the git signature that puts a commit on a branch. */
export const canLand = ({ keys }: Account): boolean => keys.some(({ kind }) => kind !== 'plugin');

export const listsKey = (account: Account | undefined, key: string | undefined): boolean =>
  account?.keys.some(({ fingerprint }) => fingerprint === key) ?? false;
