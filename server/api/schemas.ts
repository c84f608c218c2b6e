// JSON Schemas of the API. Fastify checks requests against them, and sends no field that an answer's schema lacks.
import { REFUSAL_CODES } from '../../lib/refusal.js';
import { ACCESS_LEVELS } from '../data/tokens.js';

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
const repository = object({ name: string, ...choices, objectFormat, createdAt: time });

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
          gitSigner: object(person),
          approvals: list(object({ ...person, branch: string, base: string, applies: boolean }, { reason: string })),
          merge: string,
          signers: list(object(person, { keyNotOnMain: boolean })),
          refusal,
        },
      ),
    },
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
