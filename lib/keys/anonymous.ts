import { messageOf } from '../refusal.js';
import { ByteReader } from './byte-reader.js';
import { noKeys, readKeys } from './read-keys.js';
import { parseSshSignature } from './ssh-signature.js';
import type { KeyKind, KeyText } from './types.js';

async function readCarriedSshKey(signature: Uint8Array): Promise<KeyText> {
  try {
    const { keyBlob } = parseSshSignature(signature);
    const type = new ByteReader(keyBlob).field().toString('latin1');
    // The type becomes part of a line of text, in which it must be one word.
    if (!/^[\w@.-]+$/.test(type)) throw new Error('its key has no type');
    return await readKeys('ssh', Buffer.from(`${type} ${keyBlob.toString('base64')}`));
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
