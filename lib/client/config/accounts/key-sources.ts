// Public keys from where users keep them: a file, the gpg keyring, or the web.

import { readFile, stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { DehubError, UsageError } from '../../../core/errors.js';
import { hasSecretKey } from '../../../core/keys/read-keys.js';
import { LIMITS } from '../../../core/limits.js';
import { quoted } from '../../../core/text.js';
import { bodyWithin, get, reasonOf } from '../../../net/http/request.js';
import { userPath } from '../../../user-path.js';
import type { Clone } from '../../../view/git/clone.js';
import { exportPgpKey } from '../../keys/gpg-keyring.js';
import { readSigningSettings } from '../../keys/settings.js';
import { type FoundKeys, keysHandedOver } from './key-forms.js';

export interface KeyOptions {
  key?: string[];
  github?: string;
  keybase?: string;
}

const FETCH_TIMEOUT_MS = 30_000;
/** The key itself, where a file's name is expected. */
const LITERAL = /(ssh|ecdsa|sk)-\S+\s+AAAA|-{4}[- ]BEGIN |^AAAA\S{60}|^PuTTY-User-Key/;

/** Every step must be https: whoever could alter the answer would become a member. */
async function download(address: string, place: Clone): Promise<Buffer> {
  try {
    const response = await get(address, { place, httpsOnly: true, signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
    if (response.ok) return await buffer(bodyWithin(response, LIMITS.keyFileBytes, 'it is larger than 8 MiB'));
    await response.body?.cancel();
    throw new DehubError('network-failed', `the server answered ${response.status}`);
  } catch (error) {
    throw new DehubError(
      'network-failed',
      `Cannot fetch ${quoted(address)}: ${reasonOf(error)}. Check the address, or save the key to a file and give that.`,
    );
  }
}

async function bytesOf(clone: Clone, source: string): Promise<Buffer> {
  const { cwd, env } = clone;
  if (/^[a-z]+:\/\//i.test(source)) return download(source, clone);
  if (LITERAL.test(source)) return Buffer.from(source);
  const path = userPath(source, clone);
  const stats = await stat(path).catch(() => undefined);
  if (stats && stats.size > LIMITS.keyFileBytes)
    throw new DehubError('bad-file', `${quoted(source)} is larger than 8 MiB, so it is no key file.`);
  if (stats && !stats.isDirectory()) return readFile(path);
  if (/^[./~]|\.(pub|asc|gpg|key|pem|ppk|txt|json)$/.test(source))
    throw new DehubError(
      'not-found',
      `There is no file ${quoted(source)}. Give a public key file, a gpg selector, or an https URL.`,
    );
  return Buffer.from(await exportPgpKey(source, await readSigningSettings(cwd, env)));
}

const nameOf = (source: string): string => (LITERAL.test(source) ? 'that text' : quoted(source));

async function keysIn(source: string, bytes: Buffer): Promise<FoundKeys> {
  if (hasSecretKey(bytes)) {
    throw new DehubError(
      'key-unusable',
      `STOP: ${nameOf(source)} holds a SECRET key. Nothing was stored. Never put it in a repository or send it to anyone.\n` +
        'Give the public key instead: the .pub file beside an SSH key (`ssh-keygen -y -f FILE` prints it, and `puttygen FILE -L` for PuTTY), or the output of `gpg --armor --export`.',
    );
  }
  return keysHandedOver(bytes);
}

function profileAddresses({ env }: Clone, { github, keybase }: KeyOptions): string[][] {
  const profile = (base: string, user: string, endings: string[]): string[] => {
    if (!/^\w[\w-]*$/.test(user)) throw new UsageError('bad-argument', `${quoted(user)} is not a user name.`);
    return endings.map((ending) => `${base.replace(/\/$/, '')}/${user}${ending}`);
  };
  const { DEHUB_GITHUB_URL, DEHUB_KEYBASE_URL } = env;
  return [
    ...(github === undefined ? [] : [profile(DEHUB_GITHUB_URL || 'https://github.com', github, ['.keys', '.gpg'])]),
    ...(keybase === undefined ? [] : [profile(DEHUB_KEYBASE_URL || 'https://keybase.io', keybase, ['/pgp_keys.asc'])]),
  ];
}

/** Each source that was asked for must give at least one usable key. */
export async function findKeys(clone: Clone, options: KeyOptions): Promise<FoundKeys> {
  const all: FoundKeys = { files: [], problems: [] };
  for (const sources of [...(options.key ?? []).map((source) => [source]), ...profileAddresses(clone, options)]) {
    const found: FoundKeys[] = [];
    for (const source of sources) found.push(await keysIn(source, await bytesOf(clone, source)));
    const usable = found.filter(({ files }) => files.length > 0);
    if (usable.length === 0) {
      const problems = found.flatMap(({ problems }) => problems).join(' ');
      throw new DehubError(
        'key-unusable',
        `There is no usable public key in ${sources.map(nameOf).join(' or ')}. ${problems}`,
      );
    }
    all.files.push(...usable.flatMap(({ files }) => files));
    all.problems.push(...usable.flatMap(({ problems }) => problems));
  }
  return all;
}
