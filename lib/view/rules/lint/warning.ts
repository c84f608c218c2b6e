/** Stable: scripts match on them. */
type WarningCode =
  | 'never-matches'
  | 'misspelt-pattern'
  | 'locked-out'
  | 'one-lost-key'
  | 'blocks-reviews'
  | 'unbound-signatures'
  | 'open-config'
  | 'ride-along'
  | 'unprotected-rewrite'
  | 'exposed-file'
  | 'failing-plugin'
  | 'shared-key'
  | 'bot-counts'
  | 'unusable-key'
  | 'expired-key'
  | 'ignored-file';

/** Something that a valid config probably does not mean. Its text may quote users. */
export interface Warning {
  code: WarningCode;
  /** In the config. */
  line?: number;
  problem: string;
  advice: string;
}
