/** The stable word in each error answer of the server, and its HTTP status. */
export const PROBLEM_STATUS = {
  'bad-request': 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'too-large': 413,
  'unsupported-type': 415,
  'rate-limited': 429,
  'internal-error': 500,
  busy: 503,
} as const;

export type ProblemKind = keyof typeof PROBLEM_STATUS;

/** A request that cannot be done, in words that are safe to show to whoever asked. */
export class Problem extends Error {
  readonly kind: ProblemKind;
  readonly statusCode: number;

  constructor(kind: ProblemKind, message: string) {
    super(message);
    this.kind = kind;
    this.statusCode = PROBLEM_STATUS[kind];
  }
}

export const internalError = (): Problem =>
  new Problem('internal-error', 'Something went wrong on the server. Its log has the reason.');
