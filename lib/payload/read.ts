import { LIMITS } from '../limits.js';
import { refuse } from '../refusal.js';
import { quoted } from '../text.js';
import { type Fields, invalidPayload, readDocument } from './document.js';
import { FINGERPRINT_BYTES } from './fingerprint.js';
import { type CommitPayload, CREDENTIAL_TYPES, type Credential, type Payload } from './types.js';

const FINGERPRINT_SPELLINGS = ['fingerprint', 'change_hash', 'message_hash', 'credentialed_hash'];

/** Standard base64 with its padding; line breaks are passed over. Node's own decoder would take anything. */
export function decodeBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  if (bytes.toString('base64') === text) return bytes;
  const compact = text.replace(/[\r\n]/g, '');
  const wellFormed = compact.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(compact);
  return wellFormed ? Buffer.from(compact, 'base64') : undefined;
}

function mapping(value: unknown, what: string): Fields {
  if (!(value instanceof Map)) invalidPayload(`${what} is not a mapping.`);
  // A !!binary name could spell a field a second time, and other readers might take that one.
  for (const name of value.keys()) if (name instanceof Uint8Array) invalidPayload('A field has a binary name.');
  return value;
}

function scalar(value: unknown, name: string): string | Buffer {
  if (typeof value === 'string') return value;
  return value instanceof Uint8Array ? Buffer.from(value) : invalidPayload(`The payload's "${name}" must be text.`);
}

function optional(fields: Fields, ...spellings: string[]): string | Buffer | undefined {
  const [name, second] = spellings.filter((spelling) => fields.has(spelling));
  if (second) invalidPayload(`The payload has both "${name}" and "${second}", which are two spellings of one field.`);
  return name === undefined ? undefined : scalar(fields.get(name), name);
}

function required(fields: Fields, ...spellings: string[]): string | Buffer {
  return optional(fields, ...spellings) ?? invalidPayload(`The payload lacks "${spellings[0]}".`);
}

function list(fields: Fields, name: string): unknown[] {
  const value = fields.get(name) ?? '';
  if (Array.isArray(value)) return value;
  const isNull = typeof value === 'string' && /^(|~|null|Null|NULL)$/.test(value);
  return isNull ? [] : invalidPayload(`The payload's "${name}" must be a list.`);
}

function readCredential(value: unknown): Credential {
  const fields = mapping(value, 'A credential');
  const written = required(fields, 'type').toString();
  const type = CREDENTIAL_TYPES.find((known) => known === written);
  if (!type) invalidPayload(`A credential has the unknown type ${quoted(written)}.`);
  const credential: Credential = {
    type,
    pubKeyId: type === 'plugin_signature' ? '' : required(fields, 'pub_key_id').toString(),
    body: required(fields, 'body').toString(),
  };
  const account = optional(fields, 'account', 'account_id')?.toString();
  const pubKeyBody = type === 'pgp_signature' ? optional(fields, 'pub_key_body') : undefined;
  if (account) credential.account = account;
  else if (pubKeyBody?.length) credential.pubKeyBody = Buffer.from(pubKeyBody);
  else if (type === 'pgp_signature') invalidPayload('A PGP credential has neither "account" nor "pub_key_body".');
  else if (type === 'plugin_signature') invalidPayload('A plugin credential has no "account".');
  return credential;
}

function readSigned(fields: Fields): Pick<Payload, 'fingerprint' | 'credentials'> {
  const fingerprint = decodeBase64(required(fields, ...FINGERPRINT_SPELLINGS).toString());
  if (fingerprint?.length !== FINGERPRINT_BYTES) invalidPayload('The fingerprint is not 33 bytes in base64.');
  const credentials = list(fields, 'credentials');
  if (credentials.length > LIMITS.credentials) {
    const cause = `The payload has ${credentials.length} credentials, and the limit is ${LIMITS.credentials}.`;
    refuse('limit-exceeded', cause, 'Keep only the signatures that the rules ask for.');
  }
  return { fingerprint, credentials: credentials.map(readCredential) };
}

/** Reads a commit's or a tag's message, in any spelling. It checks the shape, and no fingerprint or signature. */
export function readPayload(message: Buffer): Payload {
  if (message.length > LIMITS.messageBytes) {
    refuse('limit-exceeded', 'The message is larger than 1 MiB.', 'Shorten it, and put long text in a file.');
  }
  const fields = mapping(readDocument(message), 'The payload');
  const type = optional(fields, 'type')?.toString() ?? 'change';
  const signedText = (name: string): Buffer => Buffer.from(required(fields, name, 'message'));
  switch (type) {
    case 'change':
      return { type, description: signedText('description'), ...readSigned(fields) };
    case 'comment':
      return { type, comment: signedText('comment'), ...readSigned(fields) };
    case 'tag': {
      const branch = required(fields, 'branch').toString();
      return { type, branch, description: signedText('description'), ...readSigned(fields) };
    }
    case 'credential': {
      const commits = list(fields, 'commits').map((id) => scalar(id, 'commits').toString());
      const description = optional(fields, 'change_description');
      return {
        type,
        ...(commits.length > 0 && { commits }),
        ...(description !== undefined && { changeDescription: Buffer.from(description) }),
        ...readSigned(fields),
      };
    }
    default:
      return invalidPayload(`The payload has the unknown type ${quoted(type)}.`);
  }
}

export function readCommitPayload(message: Buffer): CommitPayload {
  const payload = readPayload(message);
  return payload.type === 'tag' ? invalidPayload("A tag's payload cannot stand in a commit.") : payload;
}
