// Which key a bare signature says that it is by. A credential has a field for that, and a git signature has not.
import { DehubError } from '../errors.js';
import { messageOf } from '../refusal.js';
import type { Armored } from './armor.js';
import { noKeys, readKeys } from './read-keys.js';
import { sshKeyId, sshKeyLine } from './ssh-key.js';
import { parseSshSignature } from './ssh-signature.js';
import type { KeyKind, KeyText } from './types.js';

type Pgp = typeof import('./pgp-key.js') & typeof import('./pgp-signature.js');
let pgp: Promise<Pgp> | undefined;

/** A history with only SSH keys never loads OpenPGP.js. */
async function loadPgp(): Promise<Pgp> {
  return { ...(await import('./pgp-key.js')), ...(await import('./pgp-signature.js')) };
}

/** As a credential's `pub_key_id` would spell it. Throws, as a clause, why no key at all could make it valid. */
export async function keyIdIn({ kind, body }: Armored): Promise<string> {
  if (kind === 'ssh') return sshKeyId(parseSshSignature(body).keyBlob);
  pgp ??= loadPgp();
  const { readDocumentSignature, hashOf, issuerOf } = await pgp;
  const signature = readDocumentSignature(body, true);
  if (hashOf(signature) === 'sha1') throw new DehubError('signature-invalid', 'it uses SHA-1');
  const issuer = issuerOf(signature);
  if (/^0*$/.test(issuer)) throw new DehubError('signature-invalid', 'it does not name its key');
  return issuer;
}

/** The key inside an SSH signature, as a .pub file spells it. */
export const sshKeyIn = (body: Buffer): string => sshKeyLine(parseSshSignature(body).keyBlob);

async function readCarriedSshKey(signature: Uint8Array): Promise<KeyText> {
  try {
    return await readKeys('ssh', Buffer.from(sshKeyIn(Buffer.from(signature))));
  } catch (error) {
    return noKeys(`The SSH signature cannot be read: ${messageOf(error)}.`);
  }
}

/** The keys that a credential with no account brings: a PGP key beside the signature, an SSH key inside it. */
export async function readAnonymousKeys(
  kind: KeyKind,
  signature: Uint8Array,
  pubKeyBody: Uint8Array | undefined,
): Promise<KeyText> {
  if (kind === 'ssh') return readCarriedSshKey(signature);
  return pubKeyBody ? readKeys('pgp', pubKeyBody) : noKeys('The credential has neither an account nor a pub_key_body.');
}
