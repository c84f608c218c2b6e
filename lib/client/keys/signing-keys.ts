// Finds the keys that the user can sign with.

import { DehubError } from '../../core/errors.js';
import { readKeys } from '../../core/keys/read-keys.js';
import type { PublicKey } from '../../core/keys/types.js';
import { exportGpgKey, type GpgKey, listGpgKeys, selectGpgKey } from './gpg-keyring.js';
import { gpgSigningKey } from './gpg-signer.js';
import { programSigningKeys } from './program-signer.js';
import { defaultSshIdentity, namesSshKey, selectSshIdentity, sshIdentitiesAtHand } from './ssh-identities.js';
import { sshSigningKey } from './ssh-signer.js';
import type { SigningKey, SigningSettings } from './types.js';

async function ownPgpKey(settings: SigningSettings, key: GpgKey, wanted?: string): Promise<SigningKey> {
  const { keys, problems } = await readKeys('pgp', Buffer.from(await exportGpgKey(settings, key)));
  const signingKey = keys[0] && gpgSigningKey(settings, key, keys[0], wanted);
  if (signingKey) return signingKey;
  const cause = problems.join(' ') || `PGP key ${key.primary.id} has no part that can sign here.`;
  throw new DehubError(
    'key-unusable',
    `${cause} Use another key, or make one: \`gpg --quick-generate-key "NAME <EMAIL>" ed25519\`.`,
  );
}

/** By anything that gpg can select by. */
export async function selectPgpKey(selector: string, settings: SigningSettings): Promise<SigningKey> {
  return ownPgpKey(settings, await selectGpgKey(settings, 'secret', selector), selector);
}

/** By the path of its secret or public key file. */
export async function selectSshKey(selector: string, settings: SigningSettings): Promise<SigningKey> {
  const identity = await selectSshIdentity(selector, settings);
  const others = identity.file ? [] : await sshIdentitiesAtHand(settings);
  const atHand = others.find(({ publicKey }) => publicKey.id === identity.publicKey.id);
  return sshSigningKey(settings, { ...identity, file: identity.file ?? atHand?.file }, true);
}

/** By a gpg selector or the path of an SSH key, whichever it is. */
export async function selectSigningKey(selector: string, settings: SigningSettings): Promise<SigningKey> {
  return (await namesSshKey(selector, settings)) ? selectSshKey(selector, settings) : selectPgpKey(selector, settings);
}

async function sshKeys(settings: SigningSettings): Promise<SigningKey[]> {
  const { signingKey } = settings;
  const [atHand, byDefault] = await Promise.all([sshIdentitiesAtHand(settings), defaultSshIdentity(settings)]);
  const keys = atHand.map((identity) => sshSigningKey(settings, identity, false));
  if (byDefault) {
    const file = atHand.find(({ publicKey }) => publicKey.id === byDefault.publicKey.id)?.file;
    keys.unshift(sshSigningKey(settings, { ...byDefault, file }, signingKey === undefined));
  }
  if (signingKey === undefined || !(await namesSshKey(signingKey, settings))) return keys;
  // A setting left over from another machine must not hide the keys that are here.
  return selectSshKey(signingKey, settings).then(
    (named) => [named, ...keys],
    () => keys,
  );
}

async function pgpKeys(settings: SigningSettings, listed?: readonly PublicKey[]): Promise<SigningKey[]> {
  const { signingKey, gpgProgram } = settings;
  const throughProgram = gpgProgram === 'gpg' ? [] : programSigningKeys(settings, listed ?? []);
  const secretKeys = await listGpgKeys(settings, 'secret').catch((error: unknown) => {
    if (error instanceof DehubError && error.code === 'missing-program' && gpgProgram === 'gpg') return [];
    if (error instanceof DehubError && error.code === 'program-failed' && throughProgram.length > 0) return [];
    throw error;
  });
  if (secretKeys.length === 0) return throughProgram;
  const namesOne = signingKey !== undefined && !(await namesSshKey(signingKey, settings));
  const named = namesOne ? await listGpgKeys(settings, 'secret', signingKey) : [];
  const found: (SigningKey | undefined)[] = [];
  for (const key of secretKeys) {
    const { fingerprint } = key.primary;
    const wanted = named.some(({ primary }) => primary.fingerprint === fingerprint) ? signingKey : undefined;
    const copies = listed?.filter((publicKey) => publicKey.fingerprint === fingerprint);
    if (copies) found.push(...copies.map((publicKey) => gpgSigningKey(settings, key, publicKey, wanted)));
    else found.push(await ownPgpKey(settings, key, wanted).catch(() => undefined));
  }
  return found.filter((key) => key !== undefined);
}

function bestFirst(keys: SigningKey[]): SigningKey[] {
  return keys.sort((a, b) => Number(a.expired) - Number(b.expired) || Number(b.preferred) - Number(a.preferred));
}

/** Every usable key at hand, the best first. */
export async function findSigningKeys(settings: SigningSettings): Promise<SigningKey[]> {
  const keys = bestFirst((await Promise.all([sshKeys(settings), pgpKeys(settings)])).flat());
  return keys.filter((key, at) => keys.findIndex(({ id }) => id === key.id) === at);
}

/** Those of the `listed` keys that are at hand, the best first. Each has the listed object as its `publicKey`. */
export async function signingKeysAmong(listed: readonly PublicKey[], settings: SigningSettings): Promise<SigningKey[]> {
  const lists = (kind: string): boolean => listed.some((key) => key.kind === kind);
  const [ssh, pgp] = await Promise.all([
    lists('ssh') ? sshKeys(settings) : [],
    lists('pgp') ? pgpKeys(settings, listed) : [],
  ]);
  const listedSsh = ssh.flatMap((key) =>
    listed.filter(({ id }) => id === key.id).map((publicKey) => ({ ...key, publicKey })),
  );
  return bestFirst([...listedSsh, ...pgp]);
}

/** The best key at hand for an account that lists these keys. */
export async function signingKeyFor(
  listed: readonly PublicKey[],
  settings: SigningSettings,
): Promise<SigningKey | undefined> {
  return (await signingKeysAmong(listed, settings))[0];
}
