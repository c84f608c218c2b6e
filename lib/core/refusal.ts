import { DehubError, type RefusalCode } from './errors.js';

export { REFUSAL_CODES, type RefusalCode } from './errors.js';

/** A rule of the config, or one of the defaults (which have no line). Numbers start at 1. */
export interface RuleReference {
  source: 'config' | 'default';
  number: number;
  line?: number;
}

/** Why something was refused, as plain data. Its text may quote users, so escape it before showing it. */
export interface Refusal {
  code: RefusalCode;
  /** What is wrong, in whole sentences. */
  cause: string;
  /** The next thing to do. */
  remedy: string;
  /** Further lines, such as what each filter of a rule saw. */
  details?: string[];
  rule?: RuleReference;
  /** The full name of the ref that was being judged. */
  ref?: string;
  /** The commit at fault. Its head is not signed. */
  commit?: { id: string; head: string };
}

/** Carries a refusal from the step that found it up to the entry point, which returns it as data. */
export class Refused extends DehubError {
  readonly refusal: Refusal;

  constructor(refusal: Refusal) {
    super(refusal.code, `[${refusal.code}] ${refusal.cause}`);
    this.refusal = refusal;
  }
}

export function refuse(code: RefusalCode, cause: string, remedy: string, more?: Partial<Refusal>): never {
  throw new Refused({ code, cause, remedy, ...more });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Whatever went wrong, the answer is a refusal. */
export function refusalOf(error: unknown): Refusal {
  if (error instanceof Refused) return error.refusal;
  return {
    code: 'internal-error',
    cause: `The check could not be finished: ${messageOf(error)}`,
    remedy: 'Try again. If it happens again, run `git fsck` in the repository, or tell whoever runs the remote.',
  };
}

/** Says where a failure happened, unless a deeper step has already said so. */
export function located(error: unknown, place: Pick<Refusal, 'ref' | 'commit'>): Refused {
  return new Refused({ ...place, ...refusalOf(error) });
}

/** Gives a refusal as a value, for where one fault must not stop the rest. */
export function refusalOnly(error: unknown): Refused {
  if (error instanceof Refused) return error;
  throw error;
}
