import { decodeBase64 } from '../../bytes.js';
import { LIMITS } from '../../limits.js';
import { refuse } from '../../refusal.js';
import { isObjectId } from '../../store/ids.js';
import { quoted } from '../../text.js';
import { type Fields, invalidPayload, readApprovalList, readDocument } from './document.js';
import { FINGERPRINT_BYTES, FIRST_BYTE } from './fingerprint.js';
import { type ApprovalScope, type CommitPayload, CREDENTIAL_TYPES, type Credential, type Payload } from './types.js';

const FINGERPRINT_SPELLINGS = ['fingerprint', 'change_hash', 'message_hash', 'credentialed_hash'];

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

/** How a payload is read. Version 1 knows no approvals, and ignores their fields. */
export type Dialect = { version: 1 } | { version: 2 /** The digits of a commit id. */; idLength: number };

function readScope(fields: Fields, idLength: number): ApprovalScope | undefined {
  if (!fields.has('branch') && !fields.has('base')) return undefined;
  const [branch, base] = [Buffer.from(required(fields, 'branch')), required(fields, 'base').toString()];
  if (branch.length === 0) invalidPayload('An approval has an empty "branch".');
  if (base.length !== idLength || !isObjectId(base)) {
    invalidPayload(`An approval's "base" must be a full commit id in lower case, and is ${quoted(base)}.`);
  }
  return { branch, base };
}

function readCredential(value: unknown, dialect: Dialect): Credential {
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
  const scope = dialect.version === 2 && readScope(fields, dialect.idLength);
  if (scope) credential.scope = scope;
  return credential;
}

function readCredentials(values: readonly unknown[], dialect: Dialect): Credential[] {
  if (values.length > LIMITS.credentials) {
    const cause = `The payload has ${values.length} credentials, and the limit is ${LIMITS.credentials}.`;
    refuse('limit-exceeded', cause, 'Keep only the signatures that the rules ask for.');
  }
  return values.map((value) => readCredential(value, dialect));
}

function readSigned(
  fields: Fields,
  type: Payload['type'],
  dialect: Dialect,
): Pick<Payload, 'fingerprint' | 'credentials'> {
  const fingerprint = decodeBase64(required(fields, ...FINGERPRINT_SPELLINGS).toString());
  if (fingerprint?.length !== FINGERPRINT_BYTES) invalidPayload('The fingerprint is not 33 bytes in base64.');
  const credentials = readCredentials(list(fields, 'credentials'), dialect);
  if (type !== 'credential' && credentials.some(({ scope }) => scope)) {
    invalidPayload(`A ${type} cannot hold an approval: that travels in a credential commit.`);
  }
  // Otherwise an approval, less its branch and base, would pass for an ordinary credential.
  if (type === 'credential' && dialect.version === 2 && fingerprint[0] === FIRST_BYTE.approval) {
    invalidPayload('Its fingerprint is what an approval signs, and not that of a change or a tag.');
  }
  return { fingerprint, credentials };
}

/** The value of a commit's `dehub-approvals` header. */
export function readApprovals(value: Buffer, idLength: number): Credential[] {
  const approvals = readCredentials(readApprovalList(value), { version: 2, idLength });
  if (approvals.every(({ scope }) => scope)) return approvals;
  return invalidPayload('Its approvals header holds a credential without "branch" and "base", which is no approval.');
}

/** Reads a commit's or a tag's message, in any spelling. It checks the shape, and no fingerprint or signature. */
export function readPayload(message: Buffer, dialect: Dialect = { version: 1 }): Payload {
  if (message.length > LIMITS.messageBytes) {
    refuse('limit-exceeded', 'The message is larger than 1 MiB.', 'Shorten it, and put long text in a file.');
  }
  const fields = mapping(readDocument(message), 'The payload');
  const type = optional(fields, 'type')?.toString() ?? 'change';
  const signedText = (name: string): Buffer => Buffer.from(required(fields, name, 'message'));
  switch (type) {
    case 'change':
      return { type, description: signedText('description'), ...readSigned(fields, type, dialect) };
    case 'comment':
      return { type, comment: signedText('comment'), ...readSigned(fields, type, dialect) };
    case 'tag': {
      const branch = required(fields, 'branch').toString();
      return { type, branch, description: signedText('description'), ...readSigned(fields, type, dialect) };
    }
    case 'credential': {
      const commits = list(fields, 'commits').map((id) => scalar(id, 'commits').toString());
      const description = optional(fields, 'change_description');
      return {
        type,
        ...(commits.length > 0 && { commits }),
        ...(description !== undefined && { changeDescription: Buffer.from(description) }),
        ...readSigned(fields, type, dialect),
      };
    }
    default:
      return invalidPayload(`The payload has the unknown type ${quoted(type)}.`);
  }
}

export function readCommitPayload(message: Buffer, dialect?: Dialect): CommitPayload {
  const payload = readPayload(message, dialect);
  return payload.type === 'tag' ? invalidPayload("A tag's payload cannot stand in a commit.") : payload;
}
