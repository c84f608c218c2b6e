// Where a user's SSH keys are: named in the settings, in the agent, or in ~/.ssh. No passphrase is needed to find one.

import { existsSync, statSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { ByteReader } from '../../core/keys/byte-reader.js';
import { readKeys } from '../../core/keys/read-keys.js';
import { sshKeyLine } from '../../core/keys/ssh-key.js';
import { shellWord } from '../../core/text.js';
import { homeOf, userPath } from '../../user-path.js';
import { runTool } from './run-tool.js';
import { certifiedKey } from './ssh-certificate.js';
import type { SshIdentity } from './ssh-signer.js';
import type { SigningSettings } from './types.js';

const LITERAL_KEY = /^(?:key::|(?=(?:ssh|ecdsa|sk)-\S+ AAAA))/;
const OPENSSH_SECRET = /-----BEGIN OPENSSH PRIVATE KEY-----([^-]+)/;
const CERTIFICATE = /^\S+-cert-v01@openssh\.com (\S+)/;
const MAX_KEY_FILE_BYTES = 64 * 1024;

function isSmallFile(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= MAX_KEY_FILE_BYTES;
  } catch {
    return false;
  }
}

/** Tells an SSH key from a gpg selector. A bare word is a file only if it holds a key, for it may also be a name. */
export async function namesSshKey(selector: string, settings: SigningSettings): Promise<boolean> {
  if (LITERAL_KEY.test(selector) || /^(~|\.{0,2})\/|\.pub$/.test(selector)) return true;
  const path = userPath(selector, settings);
  return isSmallFile(path) && /PRIVATE KEY-----|^(ssh|ecdsa|sk)-/m.test(await readFile(path, 'latin1'));
}

function plainKeyOf(certificate: string): string | undefined {
  try {
    return sshKeyLine(certifiedKey(Buffer.from(certificate, 'base64')).blob);
  } catch {
    return undefined;
  }
}

async function identityOf(text: string, file?: string): Promise<SshIdentity> {
  const [certificate, base64] = CERTIFICATE.exec(text) ?? [];
  const plain = base64 && plainKeyOf(base64);
  if (plain) return { ...(await identityOf(plain, file)), certificate };
  const { keys, problems } = await readKeys('ssh', Buffer.from(text));
  const [publicKey] = keys;
  const name = file ?? 'That SSH key';
  if (!publicKey) throw new DehubError('key-unusable', `${name} cannot sign. ${problems.join(' ')}`);
  if (keys.length > 1) throw new DehubError('ambiguous', `${name} holds several keys. Name a file that holds one.`);
  return { publicKey, line: /^\s*((?:ssh|ecdsa|sk)-.*\S)/m.exec(text)?.[1] ?? text.trim(), file };
}

/** OpenSSH's secret key files (PROTOCOL.key) carry their public half unencrypted. */
function publicHalf(secretText: string): string | undefined {
  const base64 = OPENSSH_SECRET.exec(secretText)?.[1];
  if (!base64) return undefined;
  const reader = new ByteReader(Buffer.from(base64, 'base64'));
  reader.take('openssh-key-v1\0'.length);
  for (const _ of ['cipher', 'key derivation', 'its options']) reader.field();
  reader.number(4);
  return sshKeyLine(reader.field());
}

/** The identity of a secret key file, if it can be told without asking anything. */
async function secretFileIdentity(file: string): Promise<SshIdentity | undefined> {
  const text = await readFile(file, 'latin1');
  if (!text.includes('PRIVATE KEY-----')) return undefined;
  const line = isSmallFile(`${file}.pub`) ? await readFile(`${file}.pub`, 'utf8') : publicHalf(text);
  return line === undefined ? undefined : identityOf(line, file);
}

/** A secret key file, a public key file whose secret half is beside it or in the agent, or a public key itself. */
export async function selectSshIdentity(selector: string, settings: SigningSettings): Promise<SshIdentity> {
  if (LITERAL_KEY.test(selector)) return identityOf(selector.replace(LITERAL_KEY, ''));
  const path = userPath(selector, settings);
  const unsuffixed = path.replace(/\.pub$/, '');
  const secretFile = existsSync(unsuffixed) ? unsuffixed : path.replace(/(-cert)?\.pub$/, '');
  if (!isSmallFile(path)) {
    const make = `, or make one: \`ssh-keygen -t ed25519 -f ${shellWord(secretFile)}\``;
    // Never suggest writing over a key whose public half is all that is missing.
    const isFree = !existsSync(path) && !existsSync(secretFile);
    throw new DehubError(
      'not-found',
      `There is no SSH key at ${path}. Give the path of a key that you have${isFree ? make : ''}.`,
    );
  }
  const known = isSmallFile(secretFile) ? await secretFileIdentity(secretFile) : undefined;
  if (known) return known;
  const text = await readFile(path, 'utf8');
  if (!text.includes('PRIVATE KEY-----')) return { ...(await identityOf(text, path)), file: undefined };
  const word = shellWord(path);
  throw new DehubError(
    'key-unusable',
    `ssh-keygen needs this key's public half beside it. Run \`ssh-keygen -y -f ${word} > ${word}.pub\`.`,
  );
}

/** As in git, the first line that `gpg.ssh.defaultKeyCommand` prints. A command that fails must not hide other keys. */
export async function defaultSshIdentity({
  sshKeyCommand,
  cwd,
  env,
}: SigningSettings): Promise<SshIdentity | undefined> {
  if (sshKeyCommand === undefined) return undefined;
  const { ok, stdout } = await runTool('sh', ['-c', sshKeyCommand], { cwd, env });
  const [line = ''] = stdout.toString().split('\n');
  return ok ? identityOf(line.replace(LITERAL_KEY, '')).catch(() => undefined) : undefined;
}

/** Keys that are weak or unreadable are left out. Those in the agent come first, since they ask for nothing. */
export async function sshIdentitiesAtHand({ cwd, env }: SigningSettings): Promise<SshIdentity[]> {
  const folder = join(homeOf(env), '.ssh');
  const names = await readdir(folder).catch(() => []);
  const files = names
    .sort()
    .map((name) => join(folder, name))
    .filter(isSmallFile);
  const agent = env.SSH_AUTH_SOCK ? await runTool('ssh-add', ['-L'], { cwd, env }).catch(() => undefined) : undefined;
  const lines = agent?.ok ? agent.stdout.toString().trim().split('\n') : [];
  const found = await Promise.allSettled([...lines.map((line) => identityOf(line)), ...files.map(secretFileIdentity)]);
  const identities = found.flatMap((result) => (result.status === 'fulfilled' && result.value ? [result.value] : []));
  // ssh-keygen tries the agent even when given a file, and the file still works once the agent is gone.
  return identities.map(
    (identity) => identities.find(({ publicKey, file }) => file && publicKey.id === identity.publicKey.id) ?? identity,
  );
}
