import { messageOf } from '../refusal.js';
import { sshKeyIn } from './named-key.js';
import { noKeys, readKeys } from './read-keys.js';
import type { KeyKind, KeyText } from './types.js';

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
