import { DehubError } from '../errors.js';
import { writeArmor } from '../keys/armor.js';
import { GIT_NAMESPACE } from '../keys/ssh-signature.js';
import type { Signature } from '../model/claims.js';
import { approvalFingerprint } from '../payload/fingerprint.js';
import type { ApprovalScope, Credential, Payload } from '../payload/types.js';
import type { Policy } from '../policy/types.js';
import { listed } from '../policy/words.js';
import type { SigningKey } from '../signing/types.js';
import { tryCredential } from '../verify/signatures.js';

/** Whoever is signing: an account, or a bare key. */
export interface Signatory {
  /** Without one, the credentials are anonymous. */
  account?: string;
  /** The fingerprint of the primary key, as a verified signer's `key` gives it. */
  key?: string;
  /** May ask for a passphrase. */
  sign(fingerprint: Buffer): Promise<Credential>;
  /** The armored signature of a commit's or a tag's bytes, as git makes it. A signifier plugin cannot make one. */
  signForGit?(object: Buffer): Promise<string>;
}

export function signatoryOf(key: SigningKey, account?: string): Signatory {
  return {
    account,
    key: key.publicKey.fingerprint,
    async sign(fingerprint) {
      const { kind, pubKeyId, body } = await key.sign(fingerprint);
      const credential: Credential = { type: `${kind}_signature`, pubKeyId, body: body.toString('base64') };
      if (account !== undefined) credential.account = account;
      else if (kind === 'pgp') credential.pubKeyBody = Buffer.from(await key.exportPublicKey());
      return credential;
    },
    async signForGit(object) {
      const { body } = await key.sign(object, GIT_NAMESPACE);
      return writeArmor({ kind: key.kind === 'pgp' ? 'pgp' : 'ssh', body });
    },
  };
}

/** Ask it before the user writes or reads anything, so that neither is in vain. */
export function requireGitSigner(
  signatory: Signatory,
): asserts signatory is Signatory & Required<Pick<Signatory, 'signForGit'>> {
  if (signatory.signForGit) return;
  throw new DehubError(
    'key-unusable',
    'This needs a git signature, which only a PGP or SSH key can make. A signifier plugin can comment on a thread and approve it.\nLeave out --sign-with, or ask a member who has such a key.',
  );
}

/** An approval of the change that has this fingerprint, for one branch, after one commit. */
export async function signApproval(signatory: Signatory, change: Buffer, scope: ApprovalScope): Promise<Credential> {
  return { ...(await signatory.sign(approvalFingerprint(scope, change))), scope };
}

/** The same payload with one more credential. */
export async function signPayload<Signed extends Payload>(payload: Signed, signatory: Signatory): Promise<Signed> {
  return { ...payload, credentials: [...payload.credentials, await signatory.sign(payload.fingerprint)] };
}

/** Those of the credentials that hold for this fingerprint, once for each account or anonymous key. */
export async function validSignatures(
  policy: Policy,
  fingerprint: Buffer,
  credentials: readonly Credential[],
): Promise<Signature[]> {
  const valid: Signature[] = [];
  for (const credential of credentials) {
    const signature = await tryCredential(policy, fingerprint, credential);
    if (signature && !hasSigned(signature.signer, valid)) valid.push(signature);
  }
  return valid;
}

export function hasSigned({ account, key }: Omit<Signatory, 'sign'>, signatures: readonly Signature[]): boolean {
  return signatures.some(
    ({ credential, signer }) => credential.account === account && (account !== undefined || signer.key === key),
  );
}

/** The payload with these valid signatures, and the signatory's unless it is among them. */
export async function signAlongside<Signed extends Payload>(
  payload: Signed,
  signatures: readonly Signature[],
  signatory: Signatory,
): Promise<Signed> {
  const kept = { ...payload, credentials: signatures.map(({ credential }) => credential) };
  return hasSigned(signatory, signatures) ? kept : signPayload(kept, signatory);
}

/** For people. Escape it before showing it. */
export function signerName({ account }: { account?: string }): string {
  return account ?? 'an anonymous key';
}

export function namesIn(credentials: readonly Credential[]): string {
  return listed([...new Set(credentials.map(signerName))], 'and') || 'nobody';
}
