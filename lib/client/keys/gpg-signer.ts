import { DehubError } from '../../core/errors.js';
import { ByteReader } from '../../core/keys/byte-reader.js';
import { readPacket } from '../../core/keys/pgp-packets.js';
import type { PublicKey } from '../../core/keys/types.js';
import { exportGpgKey, type GpgKey, type GpgPart } from './gpg-keyring.js';
import { lastWords, runTool, terminalName, withTerminal } from './run-tool.js';
import type { Signature, SigningKey, SigningSettings } from './types.js';

// libgpg-error's codes, which unlike gpg's messages are the same in every language.
const BAD_PASSPHRASE = 11;
const CANCELLED = [99, 198];
const NO_PINENTRY = [85, 86];
const PINENTRY_SOURCE = 5;

function expiryMessage({ primary }: GpgKey, part: GpgPart): string {
  const renewals = [
    ...(primary.expired ? [`gpg --quick-set-expire ${primary.fingerprint} 1y`] : []),
    ...(part === primary ? [] : [`gpg --quick-set-expire ${primary.fingerprint} 1y ${part.fingerprint}`]),
  ];
  const commands = renewals.map((command) => `\n  ${command}`).join('');
  return `PGP key ${part.id} has expired, so gpg will not sign with it. Renew it, then try again (the copy in the repository still counts):${commands}`;
}

function failureMessage(id: string, stderr: string, attended: boolean): string {
  const error = Number(/^\[GNUPG:\] FAILURE \S+ (\d+)/m.exec(stderr)?.[1] ?? 0);
  const code = error & 0xffff;
  if (CANCELLED.includes(code))
    return `The passphrase prompt for PGP key ${id} was cancelled, so nothing was signed. Run the command again.`;
  if (code === BAD_PASSPHRASE)
    return `The passphrase for PGP key ${id} was wrong, so nothing was signed. Run the command again.`;
  if (NO_PINENTRY.includes(code) || error >>> 24 === PINENTRY_SOURCE) {
    const next = attended
      ? 'Check that pinentry is installed, and run `export GPG_TTY=$(tty)`.'
      : 'Run this on a terminal, or unlock the key in gpg-agent first.';
    return `gpg could not ask for the passphrase of PGP key ${id} (${lastWords(stderr)}). ${next}`;
  }
  return `gpg did not sign with key ${id} (${lastWords(stderr)}). Try \`echo test | gpg --clearsign -u ${id}\` to see why.`;
}

function runGpg(settings: SigningSettings, part: GpgPart, data: Uint8Array): Promise<Buffer> {
  // Each of these overrides what gpg.conf might say. SHA-512 is long enough for every curve.
  const format = ['--no-armor', '--no-textmode', '--digest-algo', 'SHA512', '--no-ask-sig-expire', '--output', '-'];
  const args = ['--status-fd', '2', ...format, '--local-user', `${part.fingerprint}!`, '--detach-sign'];
  return withTerminal(settings.env, async (terminal) => {
    const attended = terminal !== undefined;
    const env = { ...settings.env, GPG_TTY: attended ? (terminalName() ?? settings.env.GPG_TTY) : undefined };
    const mode = attended ? [] : ['--batch', '--no-tty'];
    const { ok, stdout, stderr } = await runTool(settings.gpgProgram, [...mode, ...args], {
      cwd: settings.cwd,
      env,
      input: data,
      terminal,
    });
    if (!ok) throw new DehubError('signing-failed', failureMessage(part.id, stderr, attended));
    return stdout;
  });
}

/** A `local-user` line in gpg.conf adds a signature of its own, so ours is picked out. */
export async function ownSignature(
  output: Buffer,
  data: Uint8Array,
  publicKey: PublicKey,
  pubKeyId: string,
): Promise<Signature> {
  let reason = 'it is not a binary signature';
  const reader = new ByteReader(output);
  while (reader.remaining > 0 && (output[output.length - reader.remaining] ?? 0) >= 0x80) {
    const start = output.length - reader.remaining;
    readPacket(reader);
    const body = output.subarray(start, output.length - reader.remaining);
    const check = await publicKey.verify(data, body, pubKeyId);
    if (check.valid && !check.warning) return { kind: 'pgp', pubKeyId, body };
    reason = check.valid ? 'it uses SHA-1' : check.reason;
  }
  throw new DehubError(
    'signing-failed',
    `gpg made a signature that would be refused: ${reason}. Check gpg.conf, and git's gpg.program.`,
  );
}

/**
 * Signs with a part of `key` that `publicKey` knows: left alone, gpg takes the newest subkey, which the repository's
 * copy may not hold yet. `wanted` is the selector that led here, if any, and may name a subkey.
 */
export function gpgSigningKey(
  settings: SigningSettings,
  key: GpgKey,
  publicKey: PublicKey,
  wanted?: string,
): SigningKey | undefined {
  const wantedId = /([0-9a-f]{8,})!?$/i.exec(wanted ?? '')?.[1]?.toUpperCase();
  // As in gpg, naming the primary key means "any part of it" unless a ! follows.
  const isWanted = (part: GpgPart): boolean =>
    wantedId !== undefined &&
    part.fingerprint.endsWith(wantedId) &&
    (part !== key.primary || wanted?.endsWith('!') === true);
  const [part] = key.parts
    .filter(({ signs, revoked, id }) => signs && !revoked && publicKey.answersTo(id))
    .reverse()
    .sort(
      (a, b) =>
        Number(a.expired) - Number(b.expired) || Number(isWanted(b)) - Number(isWanted(a)) || b.created - a.created,
    );
  if (!part) return undefined;
  const expired = part.expired || key.primary.expired;
  return {
    kind: 'pgp',
    id: publicKey.id,
    label: `PGP ${publicKey.algorithm} ${publicKey.id} ${key.userId ?? ''}`.trim(),
    selector: isWanted(part) ? `${part.fingerprint}!` : key.primary.fingerprint,
    exactSelector: `${part.fingerprint}!`,
    preferred: wanted !== undefined,
    expired,
    publicKey,
    exportPublicKey: () => exportGpgKey(settings, key),
    async sign(data) {
      if (expired) throw new DehubError('key-unusable', expiryMessage(key, part));
      return ownSignature(await runGpg(settings, part, data), data, publicKey, part.id);
    },
  };
}
