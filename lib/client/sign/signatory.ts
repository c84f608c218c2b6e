import { DehubError } from '../../core/errors.js';
import type { Policy, Signer } from '../../core/formats/config/types.js';
import { listsKey } from '../../core/formats/config/types.js';
import { approvalFingerprint } from '../../core/formats/payload/fingerprint.js';
import type { ApprovalScope, Credential, Payload } from '../../core/formats/payload/types.js';
import { writeArmor } from '../../core/keys/armor.js';
import { GIT_NAMESPACE } from '../../core/keys/ssh-signature.js';
import type { KeyKind } from '../../core/keys/types.js';
import { tryCredential } from '../../core/rules/history/signatures.js';
import type { Signature } from '../../core/rules/model/claims.js';
import { zeroIdLike } from '../../core/store/ids.js';
import type { Destination } from '../../view/changes/destination.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { listed } from '../../view/rules/words.js';
import type { SigningKey } from '../keys/types.js';

/** Whoever is signing: an account, or a bare key. */
export interface Signatory {
  /** Without one, the credentials are anonymous. */
  account?: string;
  /** The fingerprint of the primary key, as a verified signer's `key` gives it. */
  key?: string;
  keyKind?: KeyKind;
  /** May ask for a passphrase. */
  sign(fingerprint: Buffer): Promise<Credential>;
  /** The armored signature of a commit's or a tag's bytes, as git makes it. A signifier plugin cannot make one. */
  signForGit?(object: Buffer): Promise<string>;
}

export function signatoryOf(key: SigningKey, account?: string): Signatory {
  return {
    account,
    key: key.publicKey.fingerprint,
    keyKind: key.kind,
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

const BY_PLUGIN =
  'This needs a git signature, which only a PGP or SSH key can make. A signifier plugin can write on a thread and approve it.\nLeave out --sign-with, or ask a member who has such a key.';

/** Why the signatory's git signature would not be taken as theirs. It names no account: the policy decides whose it is. */
export function gitSignerFault(
  { signForGit, account, key, keyKind }: Signatory,
  policy: Policy,
  needsAccount = false,
): string | undefined {
  if (!signForGit) return BY_PLUGIN;
  const owner = [...policy.accounts.values()].find((one) => listsKey(one, key));
  if (owner && owner.id !== account)
    return `This needs a git signature, and one by that key always counts as ${owner.id}. Sign as that account, or use another key.`;
  if (owner) return undefined;
  if (needsAccount) return 'This needs the git signature of an account. Sign as one, or do it on a thread.';
  if (keyKind !== 'pgp') return undefined;
  return 'This needs a git signature, and an anonymous one must be by an SSH key. Use --anon-ssh-key FILE.';
}

/** Ask it before the user writes or reads anything, so that neither is in vain. */
export function requireGitSigner(
  signatory: Signatory,
  policy?: Policy,
  needsAccount = false,
): asserts signatory is Signatory & Required<Pick<Signatory, 'signForGit'>> {
  const fault = policy ? gitSignerFault(signatory, policy, needsAccount) : !signatory.signForGit && BY_PLUGIN;
  if (fault) throw new DehubError('key-unusable', fault);
}

/** The signatory as the rules would see them. */
export function signerOf({ account, key = '' }: Pick<Signatory, 'account' | 'key'>): Signer {
  return account === undefined ? { kind: 'anonymous', key } : { kind: 'account', account, key };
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

/** Those of the credentials that are approvals, and hold for this fingerprint. Whether they apply is another matter. */
export async function validApprovals(
  policy: Policy,
  fingerprint: Buffer,
  credentials: readonly Credential[],
): Promise<Credential[]> {
  const valid: Credential[] = [];
  for (const one of credentials) if (one.scope && (await tryCredential(policy, fingerprint, one))) valid.push(one);
  return valid;
}

export function hasSigned(
  { account, key }: Pick<Signatory, 'account' | 'key'>,
  signatures: readonly Signature[],
): boolean {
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

export function namesIn(credentials: readonly { account?: string }[]): string {
  return listed([...new Set(credentials.map(signerName))], 'and') || 'nobody';
}

/** The signature that counts for a change at its destination. In version 1 that is an ordinary credential. */
export async function makeApproval(onto: Destination, change: TotalChange, signatory: Signatory): Promise<Credential> {
  const { start, fingerprint } = change;
  if (onto.version === 1) return signatory.sign(fingerprint);
  // A range may start in the middle of a thread, and a base must be on the destination's own line.
  const base = start === undefined ? zeroIdLike(onto.id) : await onto.view.newestReached(start, onto.id);
  return signApproval(signatory, fingerprint, { branch: Buffer.from(onto.name), base });
}
