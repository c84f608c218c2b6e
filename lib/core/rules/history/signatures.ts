// Step 5 of verifying a commit or a tag.

import type { Policy } from '../../formats/config/types.js';
import type { Credential } from '../../formats/payload/types.js';
import { type RefusalCode, Refused } from '../../refusal.js';
import { type Claim, claimOf, type Signature } from '../model/claims.js';
import { checkCredential } from './credentials.js';
import { checkGitSignature } from './git-signature.js';

const INVALID: readonly RefusalCode[] = ['account-unknown', 'key-unknown', 'signature-invalid'];

function checkClaim(policy: Policy, claim: Claim): Promise<Signature<Claim>> {
  return claim.role === 'git' ? checkGitSignature(policy, claim) : checkCredential(policy, claim);
}

/** Every claim must be valid. */
export async function checkClaims(policy: Policy, claims: readonly Claim[]): Promise<Signature<Claim>[]> {
  const signatures: Signature<Claim>[] = [];
  for (const claim of claims) signatures.push(await checkClaim(policy, claim));
  return signatures;
}

function passOver(error: unknown): undefined {
  if (error instanceof Refused && INVALID.includes(error.refusal.code)) return undefined;
  throw error;
}

/** For where a claim that is not valid is passed over. Any other failure still throws. */
export function tryClaim(policy: Policy, claim: Claim): Promise<Signature<Claim> | undefined> {
  return checkClaim(policy, claim).catch(passOver);
}

/** An approval that is valid need not apply: that is for `countSigners` to say. */
export function tryCredential(policy: Policy, fingerprint: Buffer, one: Credential): Promise<Signature | undefined> {
  return checkCredential(policy, claimOf(fingerprint, one)).catch(passOver);
}
