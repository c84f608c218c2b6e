// JSON Schemas of the API. Fastify checks requests against them, and sends no field that an answer's schema lacks.
import { REFUSAL_CODES } from '../../lib/core/refusal.js';
import { ACCESS_LEVELS } from '../store/tokens.js';

type Schema = Record<string, unknown>;

const string = { type: 'string' };
const boolean = { type: 'boolean' };
const integer = { type: 'integer' };
const time = { type: 'string', format: 'date-time' };
const choice = (...values: string[]): Schema => ({ type: 'string', enum: values });
const orNull = (schema: Schema): Schema => ({ ...schema, nullable: true });
const list = (items: Schema): Schema => ({ type: 'array', items });

function object(required: Record<string, Schema>, optional: Record<string, Schema> = {}): Schema {
  const properties = { ...required, ...optional };
  return { type: 'object', properties, required: Object.keys(required), additionalProperties: false };
}

const choices = { visibility: choice('private', 'public'), description: string, mirror: boolean };
const objectFormat = choice('sha1', 'sha256');
const repository = object(
  { name: string, ...choices, objectFormat, createdAt: time },
  { ssh: object({ url: string, hostKey: string }) },
);

const tokenChoices = {
  label: string,
  access: choice(...ACCESS_LEVELS),
  repository: orNull(string),
  expiresAt: orNull(time),
};
const token = { id: string, ...tokenChoices, createdAt: time, state: choice('active', 'expired', 'orphaned') };
const webhook = { id: string, url: string };

const person = { account: orNull(string), key: string };
const rule = object({ source: choice('config', 'default'), number: integer }, { line: integer });
const refusal = object(
  { code: choice(...REFUSAL_CODES), cause: string, remedy: string },
  { details: list(string), rule, ref: string, commit: object({ id: string, head: string }) },
);

const digits = { ...string, pattern: '^(0|[1-9][0-9]{0,8})$' };
const participant = object(person, { withdrawn: boolean });
const reviewRow = {
  number: integer,
  tip: string,
  kind: choice('proposal', 'issue', 'release'),
  title: string,
  opener: participant,
  state: choice('open', 'draft', 'needs-approval', 'ready', 'conflicts', 'landed', 'closed'),
  summary: string,
  awaits: list(string),
  changesRequestedBy: list(participant),
  commentCount: integer,
  updated: time,
};
const reviewSubject = { branch: string, tag: string, target: string, code: string, landedAs: string };
const reviewEvent = object(
  {
    type: choice('opening', 'version', 'comment', 'approval', 'closed', 'reopened', 'landed'),
    commit: string,
    by: participant,
  },
  {
    ...{ id: string, date: time, text: string, number: integer, code: string, draft: boolean, version: integer },
    ...{ path: string, line: integer, replyTo: string, requestsChanges: boolean, applies: boolean },
  },
);
const review = object(
  {
    ...reviewRow,
    description: orNull(string),
    fingerprint: orNull(string),
    base: orNull(string),
    files: list(object({ path: string, status: choice('added', 'deleted', 'modified') })),
    fileCount: integer,
    approvals: list(participant),
    stale: list(object({ account: orNull(string), commit: string, reason: string, summary: string })),
    needed: orNull(object({ allowed: boolean, accounts: list(string), summary: string })),
    conflicts: list(string),
    people: list(participant),
    events: list(reviewEvent),
    next: orNull(integer),
    ignored: integer,
  },
  reviewSubject,
);

export const SCHEMAS = {
  listRepositories: { response: { 200: object({ repositories: list(repository) }) } },
  createRepository: { body: object({ name: string }, { ...choices, objectFormat }), response: { 201: repository } },
  getRepository: { response: { 200: repository } },
  changeRepository: { body: object({}, { name: string, ...choices }), response: { 200: repository } },
  deleteRepository: { response: { 200: object({ trash: string }) } },
  listRefs: { response: { 200: object({ refs: list(object({ ref: string, id: string })) }) } },
  getVerdict: {
    params: { type: 'object', properties: { id: { ...string, pattern: '^([0-9a-f]{40}|[0-9a-f]{64})$' } } },
    querystring: object({}, { branch: { ...string, minLength: 1, maxLength: 1024 } }),
    response: {
      200: object(
        {
          commit: string,
          branch: string,
          prime: string,
          status: choice('verified', 'merged-in', 'unverified', 'refused'),
        },
        {
          type: string,
          fingerprint: string,
          accounts: list(string),
          rule,
          effect: object({ sentences: list(string), rules: list(object({ change: string, text: string })) }),
          warnings: list(string),
          today: object({ cause: string }, { commit: object({ id: string, head: string }) }),
          gitSigner: object(person),
          approvals: list(object({ ...person, branch: string, base: string, applies: boolean }, { reason: string })),
          merge: string,
          signers: list(object(person, { keyNotOnMain: boolean })),
          refusal,
        },
      ),
    },
  },
  listReviews: {
    querystring: object({}, { state: choice('open', 'closed', 'all'), before: digits }),
    response: {
      200: object({ reviews: list(object(reviewRow, reviewSubject)), next: orNull(integer), unread: integer }),
    },
  },
  getReview: {
    params: { type: 'object', properties: { id: digits } },
    querystring: object({}, { skip: digits }),
    response: { 200: review },
  },
  listWebhooks: { response: { 200: object({ webhooks: list(object(webhook)) }) } },
  addWebhook: {
    body: object({ url: string }, { secret: string }),
    response: { 201: object({ ...webhook, secret: string }) },
  },
  listTokens: { response: { 200: object({ tokens: list(object(token)) }) } },
  createToken: { body: object({}, tokenChoices), response: { 201: object({ ...token, token: string }) } },
  remove: { response: { 204: { type: 'null' } } },
};
