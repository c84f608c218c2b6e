// The signatures that a commit or a tag carries, before and after they are checked.

import type { Signer } from '../../formats/config/types.js';
import { approvalFingerprint } from '../../formats/payload/fingerprint.js';
import type { Credential } from '../../formats/payload/types.js';

export interface CredentialClaim {
  role: 'credential' | 'approval';
  /** The bytes that it must be a signature of. */
  signed: Buffer;
  credential: Credential;
}

export interface GitClaim {
  role: 'git';
  signed: Buffer;
  armor: string;
  /** Whether an SSH key that no account lists will do. */
  mayBeAnonymous: boolean;
  /** The committer's or tagger's line, for advice. */
  person: string;
}

/** A signature as it was found. Nothing about it has been checked. */
export type Claim = CredentialClaim | GitClaim;

/** A claim that is valid, and who it stands for. */
export type Signature<Of extends Claim = CredentialClaim> = Of & {
  signer: Signer & { kind: 'account' | 'anonymous'; key: string };
  keyKind: 'pgp' | 'ssh' | 'plugin';
  warnings: string[];
};

export function claimOf(fingerprint: Buffer, credential: Credential): CredentialClaim {
  if (!credential.scope) return { role: 'credential', signed: fingerprint, credential };
  return { role: 'approval', signed: approvalFingerprint(credential.scope, fingerprint), credential };
}
