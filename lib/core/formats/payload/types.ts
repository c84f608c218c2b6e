export const CREDENTIAL_TYPES = ['pgp_signature', 'ssh_signature', 'plugin_signature'] as const;

/** Where an approval may be used: on one branch, after one commit. */
export interface ApprovalScope {
  /** A short name, compared byte for byte. */
  branch: Buffer;
  /** A full commit id; all zeros for the prime commit. */
  base: string;
}

/** A signature of a payload's fingerprint. Reading one checks nothing but its shape. */
export interface Credential {
  type: (typeof CREDENTIAL_TYPES)[number];
  /** Empty for a `plugin_signature`, which names no key. */
  pubKeyId: string;
  /** The signature, in base64. */
  body: string;
  /** Without one, the credential is anonymous. */
  account?: string;
  /** An anonymous PGP credential's armored public key. */
  pubKeyBody?: Buffer;
  /** Makes it an approval, which only version 2 has. */
  scope?: ApprovalScope;
}

interface Signed {
  /** 33 bytes. */
  fingerprint: Buffer;
  credentials: Credential[];
}

// Signed text is kept as bytes, since it need not be UTF-8.
export interface ChangePayload extends Signed {
  type: 'change';
  description: Buffer;
}

export interface CommentPayload extends Signed {
  type: 'comment';
  comment: Buffer;
}

/** Approves some other fingerprint. Its `commits` and `changeDescription` are not signed. */
export interface CredentialPayload extends Signed {
  type: 'credential';
  commits?: string[];
  changeDescription?: Buffer;
}

export interface TagPayload extends Signed {
  type: 'tag';
  branch: string;
  description: Buffer;
}

export type CommitPayload = ChangePayload | CommentPayload | CredentialPayload;
export type Payload = CommitPayload | TagPayload;

/** The text that a payload's fingerprint covers. */
export function signedText(payload: Payload): Buffer | undefined {
  if (payload.type === 'credential') return undefined;
  return payload.type === 'comment' ? payload.comment : payload.description;
}
