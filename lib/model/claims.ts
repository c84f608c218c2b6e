// The signatures that an object carries, and who counts as its signer once they are checked.
import type { Credential } from '../payload/types.js';
import type { Signer } from '../policy/types.js';

/** A signature as it was found. Nothing about it has been checked. */
export interface Claim {
  role: 'credential';
  /** The bytes that it must be a signature of. */
  signed: Buffer;
  credential: Credential;
}

/** A claim that is valid, and who it stands for. */
export interface Signature extends Claim {
  signer: Signer & { kind: 'account' | 'anonymous'; key: string };
  warnings: string[];
}

export function claimOf(fingerprint: Buffer, credential: Credential): Claim {
  return { role: 'credential', signed: fingerprint, credential };
}

/** Whom the access controls count for a commit or a tag with these valid signatures. */
export function countSigners(signatures: readonly Signature[]): Signer[] {
  return signatures.map(({ signer }) => signer);
}
