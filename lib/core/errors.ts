// The codes of everything that can go wrong, and the classes that carry them.
import { constants } from 'node:os';

/** Every code that a refusal can carry. They are stable: scripts match on them. */
export const REFUSAL_CODES = [
  'payload-invalid',
  'merge-commit',
  'unexpected-changes',
  'tree-invalid',
  'fingerprint-mismatch',
  'account-unknown',
  'key-unknown',
  'signature-missing',
  'signature-invalid',
  'access-denied',
  'config-invalid',
  'replay',
  'prime-mismatch',
  'history-incomplete',
  'ref-not-allowed',
  'stale-ref',
  'policy-superseded',
  'tag-immutable',
  'plugin-failed',
  'limit-exceeded',
  'internal-error',
] as const;

export type RefusalCode = (typeof REFUSAL_CODES)[number];

/** What can go wrong apart from a refusal (docs/errors.md). They are stable: programs match on them. */
export const ERROR_CODES = [
  'bad-argument',
  'answer-needed',
  'cancelled',
  'not-found',
  'already-exists',
  'ambiguous',
  'not-a-repository',
  'no-work-tree',
  'work-in-the-way',
  'nothing-to-do',
  'needs-rebase',
  'needs-signing',
  'not-set-up',
  'key-unusable',
  'signing-failed',
  'missing-program',
  'program-failed',
  'git-failed',
  'network-failed',
  'bad-file',
  'newer-format',
  'bug',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** Every error that the library throws. Its message names the cause and a next step, and may quote users. */
export class DehubError extends Error {
  readonly code: ErrorCode | RefusalCode;

  constructor(code: ErrorCode | RefusalCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.code = code;
  }
}

/** The request itself was at fault, so trying it again cannot help. A command exits with status 2. */
export class UsageError extends DehubError {}

const NUMBERS: Readonly<Record<string, number | undefined>> = { ...constants.errno };

/** Node has no name for some of the system's errors, such as ESTALE and EDQUOT, and gives only their number. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  if (!(error instanceof Error)) return false;
  const { code, errno } = error as NodeJS.ErrnoException;
  return codes.some((one) => one === code || (errno !== undefined && NUMBERS[one] === -errno));
}
