// A commit as the protocol sees it. It is read here once, and whoever judges or shows it uses the result.
import type { Difference } from '../git/difference.js';
import type { Commit } from '../git/objects.js';
import { changeFingerprint, commentFingerprint } from '../payload/fingerprint.js';
import { readCommitPayload } from '../payload/read.js';
import { type CommitPayload, type Credential, signedText } from '../payload/types.js';
import { Refused } from '../refusal.js';
import { type Claim, claimOf } from './claims.js';
import { wholeMessage } from './message.js';

/** What a commit's object says of it, without its trees. */
export interface Statement {
  object: Commit;
  kind: CommitPayload['type'];
  /** The description or the comment. A credential commit has neither. */
  text: Buffer | undefined;
  payload: CommitPayload;
  credentials: readonly Credential[];
}

export interface SignedCommit extends Statement {
  files: Difference;
  /** Computed from the text and the files. Only a credential commit's is taken as it is declared. */
  fingerprint: Buffer;
  claims: Claim[];
}

/** Checks the shape, and no fingerprint or signature. */
export function readStatement(object: Commit): Statement {
  const payload = readCommitPayload(wholeMessage(object));
  return { object, kind: payload.type, text: signedText(payload), payload, credentials: payload.credentials };
}

/** Undefined for a commit that the protocol cannot read. */
export function tryStatement(object: Commit): Statement | undefined {
  try {
    return readStatement(object);
  } catch (error) {
    if (error instanceof Refused) return undefined;
    throw error;
  }
}

function fingerprintOf({ payload }: Statement, files: Difference): Buffer {
  if (payload.type === 'credential') return payload.fingerprint;
  return payload.type === 'change'
    ? changeFingerprint(payload.description, files)
    : commentFingerprint(payload.comment);
}

export function withFiles(statement: Statement, files: Difference): SignedCommit {
  const { object, kind, text, payload, credentials } = statement;
  const fingerprint = fingerprintOf(statement, files);
  const claims = credentials.map((credential) => claimOf(fingerprint, credential));
  return { object, kind, text, payload, credentials, files, fingerprint, claims };
}
