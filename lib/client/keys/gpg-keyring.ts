// What the user's gpg keyring holds. The listing's format is in GnuPG's doc/DETAILS.
import { DehubError } from '../../core/errors.js';
import { quoted } from '../../core/text.js';
import { lastWords, runTool, type ToolResult } from './run-tool.js';
import type { SigningSettings } from './types.js';

/** A primary key or a subkey. */
export interface GpgPart {
  id: string;
  fingerprint: string;
  created: number;
  expired: boolean;
  revoked: boolean;
  /** It is meant for signing, and its secret half is here or on a card. */
  signs: boolean;
}

export interface GpgKey {
  primary: GpgPart;
  parts: GpgPart[];
  userId?: string;
}

const LIST_FLAGS = { public: '--list-keys', secret: '--list-secret-keys' };

function gpg({ gpgProgram, cwd, env }: SigningSettings, args: string[]): Promise<ToolResult> {
  return runTool(gpgProgram, ['--batch', '--no-tty', ...args], { cwd, env });
}

function parseListing(listing: string): GpgKey[] {
  const keys: GpgKey[] = [];
  for (const line of listing.split(/\r?\n/)) {
    const fields = line.split(':');
    const [type = '', validity, , , id = '', created, , , , text = '', , uses = '', , , secret] = fields;
    const key = keys.at(-1);
    if (['pub', 'sec', 'sub', 'ssb'].includes(type)) {
      const state = {
        expired: validity === 'e',
        revoked: validity === 'r',
        signs: uses.includes('s') && secret !== '#',
      };
      const part = { id, fingerprint: '', created: Number(created), ...state };
      if (type === 'pub' || type === 'sec') keys.push({ primary: part, parts: [part] });
      else key?.parts.push(part);
    }
    const part = key?.parts.at(-1);
    if (type === 'fpr' && part) part.fingerprint ||= text;
    if (type === 'uid' && key) key.userId ??= text.replaceAll('\\x3a', ':');
  }
  return keys.filter(({ primary }) => !primary.revoked);
}

/** Leaves out revoked keys. A selector that matches nothing gives no keys. */
export async function listGpgKeys(
  settings: SigningSettings,
  half: 'public' | 'secret',
  selector?: string,
): Promise<GpgKey[]> {
  const { ok, stdout, stderr } = await gpg(settings, [
    '--with-colons',
    '--with-fingerprint',
    '--with-fingerprint',
    LIST_FLAGS[half],
    '--',
    ...(selector ? [selector] : []),
  ]);
  const keys = parseListing(stdout.toString());
  if (!ok && !selector && keys.length === 0)
    throw new DehubError('program-failed', `gpg cannot list your keys: ${lastWords(stderr)}.`);
  return keys;
}

/** gpg matches any part of a user id, so "alice" also finds Malice. Guessing could put a stranger's key in a config. */
export async function selectGpgKey(
  settings: SigningSettings,
  half: 'public' | 'secret',
  selector: string,
): Promise<GpgKey> {
  const keys = selector.trim() === '' ? [] : await listGpgKeys(settings, half, selector);
  const [key] = keys;
  if (!key) {
    throw new DehubError(
      'not-found',
      `gpg has no ${half} key for ${quoted(selector)}, or only a revoked one. See \`gpg ${LIST_FLAGS[half]}\`.`,
    );
  }
  if (keys.length === 1) return key;
  const choices = keys.map(
    ({ primary, userId = '' }) => `\n  ${primary.fingerprint} ${quoted(userId)}${primary.expired ? ' (expired)' : ''}`,
  );
  throw new DehubError(
    'ambiguous',
    `${quoted(selector)} matches several PGP keys. Give one of these fingerprints:${choices.join('')}`,
  );
}

/** Armored, and without photographs or other people's certifications. */
export async function exportGpgKey(settings: SigningSettings, { primary }: GpgKey): Promise<string> {
  const options = ['--armor', '--output', '-', '--export-options', 'export-minimal,no-export-attributes'];
  const { ok, stdout, stderr } = await gpg(settings, [...options, '--export', primary.fingerprint]);
  if (!ok || stdout.length === 0)
    throw new DehubError('program-failed', `gpg cannot export key ${primary.id}: ${lastWords(stderr)}.`);
  return stdout.toString().replaceAll('\r\n', '\n');
}

/** The public key that a gpg selector names. It may be someone else's. */
export async function exportPgpKey(selector: string, settings: SigningSettings): Promise<string> {
  return exportGpgKey(settings, await selectGpgKey(settings, 'public', selector));
}
