import type { Clone } from '../../view/git/clone.js';
import { readSigningSettings } from '../keys/settings.js';
import { findSigningKeys } from '../keys/signing-keys.js';

/** The fingerprints of all the keys that the user can sign with, whether or not an account lists them. */
export async function keysAtHand({ cwd, env }: Clone): Promise<Set<string>> {
  const keys = await findSigningKeys(await readSigningSettings(cwd, env));
  return new Set(keys.map(({ publicKey }) => publicKey.fingerprint));
}
