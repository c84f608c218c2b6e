// A commit as the protocol sees it. It is read here once, and whoever judges or shows it uses the result.

import type { Version } from '../../formats/config/types.js';
import { hasPayload, invalidPayload } from '../../formats/payload/document.js';
import { changeFingerprint, commentFingerprint } from '../../formats/payload/fingerprint.js';
import { readApprovals, readCommitPayload } from '../../formats/payload/read.js';
import { type CommitPayload, type Credential, signedText } from '../../formats/payload/types.js';
import { Refused } from '../../refusal.js';
import type { Difference } from '../../store/difference.js';
import { type Header, headersOf } from '../../store/headers.js';
import type { Commit } from '../../store/objects.js';
import { MAIN } from '../../store/refs.js';
import { type Claim, claimOf } from './claims.js';
import { commitSignature } from './git-signature.js';
import { dialectOf, plainDescription, wholeMessage } from './message.js';
import type { Form } from './signers.js';

export const APPROVALS_HEADER = 'dehub-approvals';

/** What a commit's object says of it, without its trees. */
export interface Statement {
  object: Commit;
  /** The version that it was read by, which must be that of the policy which judges it. */
  version: Version;
  form: Exclude<Form, 'tag'>;
  kind: CommitPayload['type'];
  /** The description or the comment. A credential commit has neither. */
  text: Buffer | undefined;
  /** A plain commit has none. */
  payload: CommitPayload | undefined;
  /** Those of the payload, or the approvals in the header. */
  credentials: readonly Credential[];
  /** Empty in version 1, which reads none of them. */
  headers: readonly Header[];
}

/** Checks the shape, and no fingerprint or signature. */
export function readStatement(object: Commit, version: Version): Statement {
  const message = wholeMessage(object);
  const headers = version === 1 ? [] : headersOf(object);
  const [approvals, second] = headers.filter(({ name }) => name === APPROVALS_HEADER);
  if (version === 1 || hasPayload(message)) {
    if (approvals) invalidPayload('It has both a payload and an approvals header.');
    const payload = readCommitPayload(message, dialectOf(object, version));
    const { type: kind, credentials } = payload;
    return { object, version, form: 'payload', kind, text: signedText(payload), payload, credentials, headers };
  }
  if (second) invalidPayload('It has two approvals headers.');
  const credentials = approvals ? readApprovals(Buffer.from(approvals.value, 'latin1'), object.id.length) : [];
  const [form, text] = [approvals ? 'approved' : 'plain', plainDescription(message)] as const;
  return { object, version, form, kind: 'change', text, payload: undefined, credentials, headers };
}

/** Undefined for a commit that the protocol cannot read. */
export function tryStatement(object: Commit, version: Version): Statement | undefined {
  try {
    return readStatement(object, version);
  } catch (error) {
    if (error instanceof Refused) return undefined;
    throw error;
  }
}

/** Whether step 8 takes it for a change, whose signatures could be used again somewhere else. */
export const isReplayable = ({ kind, form }: Statement): boolean => kind === 'change' && form !== 'plain';

/** A statement, with what the commit changes against its first parent. */
export class SignedCommit implements Statement {
  readonly object: Commit;
  readonly version: Version;
  readonly form: Statement['form'];
  readonly kind: Statement['kind'];
  readonly text: Buffer | undefined;
  readonly payload: CommitPayload | undefined;
  readonly credentials: readonly Credential[];
  readonly headers: readonly Header[];
  readonly files: Difference;
  #fingerprint: Buffer | undefined;

  constructor(statement: Statement, files: Difference) {
    this.object = statement.object;
    this.version = statement.version;
    this.form = statement.form;
    this.kind = statement.kind;
    this.text = statement.text;
    this.payload = statement.payload;
    this.credentials = statement.credentials;
    this.headers = statement.headers;
    this.files = files;
  }

  /** Computed from the text and the files. Only a credential commit's is taken as it is declared. */
  get fingerprint(): Buffer {
    const { payload, kind, text = '', files } = this;
    if (payload?.type === 'credential') return payload.fingerprint;
    this.#fingerprint ??= kind === 'change' ? changeFingerprint(text, files) : commentFingerprint(text);
    return this.#fingerprint;
  }

  /** The signatures that must be valid under a branch name, git's first. A merged-in commit has no name. */
  claimsFor(branch: string | undefined): Claim[] {
    const { object, version, form, headers } = this;
    const needsGit = version === 2 && (form !== 'payload' || branch === MAIN);
    const credentials = this.credentials.map((credential) => claimOf(this.fingerprint, credential));
    return needsGit ? [commitSignature(object, headers, form === 'plain'), ...credentials] : credentials;
  }
}
