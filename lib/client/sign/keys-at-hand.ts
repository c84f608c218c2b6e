import type { Clone } from '../git/clone.js';
import { readSigningSettings } from '../signing/settings.js';
import { findSigningKeys } from '../signing/signing-keys.js';

/** The fingerprints of all the keys that the user can sign with, whether or not an account lists them. */
export async function keysAtHand({ cwd, env }: Clone): Promise<Set<string>> {
  const keys = await findSigningKeys(await readSigningSettings(cwd, env));
  return new Set(keys.map(({ publicKey }) => publicKey.fingerprint));
}
