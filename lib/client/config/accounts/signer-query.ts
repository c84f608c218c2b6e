// What the argument of `dehub log --signer` stands for.
import { readFile, stat } from 'node:fs/promises';
import { UsageError } from '../../../core/errors.js';
import { pgpBlocks } from '../../../core/keys/pgp-packets.js';
import { hasSecretKey } from '../../../core/keys/read-keys.js';
import { LIMITS } from '../../../core/limits.js';
import { userPath } from '../../../user-path.js';
import type { SignerQuery } from '../../../view/audit/suspect.js';
import { keyIdOf } from '../../../view/audit/suspect.js';
import type { Clone } from '../../../view/git/clone.js';
import { keysHandedOver } from './key-forms.js';

/** A stolen key is often revoked by now, which makes it unusable. Its fingerprint still tells which key is meant. */
async function pgpFingerprintsIn(bytes: Buffer): Promise<string[]> {
  const blocks = pgpBlocks(bytes);
  if (blocks.length === 0) return [];
  const { sortPackets } = await import('../../../core/keys/pgp-certificates.js');
  const { certificates } = await sortPackets(blocks);
  return [...certificates].flatMap(([fingerprint, { subkeys }]) => [fingerprint, ...subkeys.keys()]);
}

/** Every reading of the text is kept, so that a file which is named like an account hides nothing. */
export async function signerQuery(place: Clone, text: string): Promise<SignerQuery & { problem?: string }> {
  const path = userPath(text, place);
  const stats = await stat(path).catch(() => undefined);
  const isFile = stats !== undefined && !stats.isDirectory() && stats.size <= LIMITS.keyFileBytes;
  const bytes = isFile ? await readFile(path) : Buffer.from(text);
  if (hasSecretKey(bytes)) {
    const advice = 'Give the public key: the .pub file beside an SSH key, or the output of `gpg --armor --export`.';
    throw new UsageError('key-unusable', `That is a SECRET key. ${advice}`);
  }
  const { files, problems } = await keysHandedOver(bytes);
  const keyIds = [keyIdOf(text) ?? [], await pgpFingerprintsIn(bytes)].flat();
  return { account: text, keyIds, keys: files.map(({ key }) => key), ...(isFile && { problem: problems[0] }) };
}
