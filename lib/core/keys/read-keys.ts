import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { LIMITS } from '../limits.js';
import { messageOf } from '../refusal.js';
import { decodeSavedText, plural } from '../text.js';
import { asciiOf, pgpBlocks, TAG } from './pgp-packets.js';
import { readSshText } from './ssh-text.js';
import type { KeyKind, KeyText } from './types.js';

const SECRET_KEY_MARK = /-{4}[- ]BEGIN [A-Z0-9 ]{0,30}(?:PRIVATE|SECRET) KEY|PuTTY-User-Key-File-\d/;
const SECRET_KEY_PROBLEM = 'This holds a SECRET key. Treat that key as leaked: replace it, and list public keys only.';
const MAX_PROBLEMS = 10;

const texts = new LRUCache<string, Promise<KeyText>>({ max: 4096, maxSize: 4 * LIMITS.keyFileBytes });

export const noKeys = (problem: string): KeyText => ({ keys: [], problems: [problem] });

/** Whether a file holds a PGP, OpenSSH, PEM or PuTTY secret key, encrypted or not. */
export function hasSecretKey(bytes: Uint8Array): boolean {
  if (SECRET_KEY_MARK.test(asciiOf(bytes))) return true;
  const packets = pgpBlocks(bytes).flatMap((block) => block.packets);
  return packets.some(({ tag }) => tag === TAG.secretKey || tag === TAG.secretSubkey);
}

export function sshTextOf(bytes: Uint8Array): string {
  try {
    return decodeSavedText(bytes).replaceAll('\0', '');
  } catch {
    // Only a comment can be in another encoding, and it must not cost the key.
    return asciiOf(bytes);
  }
}

async function readPgp(bytes: Uint8Array): Promise<KeyText> {
  const blocks = pgpBlocks(bytes);
  if (blocks.length > 0) return (await import('./pgp-text.js')).readPgpBlocks(blocks);
  if (readSshText(sshTextOf(bytes)).keys.length > 0) return noKeys('This is an SSH key, where a PGP key is expected.');
  return { keys: [], problems: [] };
}

async function parse(kind: KeyKind, bytes: Uint8Array): Promise<KeyText> {
  const { keys, problems } = kind === 'pgp' ? await readPgp(bytes) : readSshText(sshTextOf(bytes));
  if (hasSecretKey(bytes)) return { keys, problems: [SECRET_KEY_PROBLEM] };
  if (keys.length + problems.length === 0) return noKeys(`No ${kind.toUpperCase()} public key was found.`);
  const more = problems.splice(MAX_PROBLEMS).length;
  return { keys, problems: more > 0 ? [...problems, `There are ${plural(more, 'more problem')}.`] : problems };
}

/** The usable keys of a key file or an inline key. Never throws. Callers share the result, and must not change it. */
export function readKeys(kind: KeyKind, bytes: Uint8Array): Promise<KeyText> {
  if (bytes.length > LIMITS.keyFileBytes) return Promise.resolve(noKeys('The key text is larger than 8 MiB.'));
  const name = `${kind} ${createHash('sha256').update(bytes).digest('base64')}`;
  const known = texts.get(name);
  if (known) return known;
  // A copy, so that the cache neither keeps a larger buffer alive nor sees it change.
  const text = parse(kind, new Uint8Array(bytes)).catch((error: unknown) => {
    texts.delete(name);
    return noKeys(`The key text cannot be read: ${messageOf(error)}.`);
  });
  texts.set(name, text, { size: bytes.length + 1 });
  return text;
}
