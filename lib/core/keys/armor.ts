// The text form of a signature that git has gpg or ssh-keygen make (RFC 9580, section 6.2, and PROTOCOL.sshsig).
// git takes much for a good signature that is refused here, such as text after the armor, which nobody signed.
import { decodeBase64 } from '../bytes.js';
import { DehubError } from '../errors.js';
import type { KeyKind } from './types.js';

export interface Armored {
  kind: KeyKind;
  body: Buffer;
}

/** The lines at which git takes a signature to start, X.509's and that of an old gpg among them. */
const OPENING = /(?<=^|\n)-----BEGIN (?:PGP SIGNATURE|PGP MESSAGE|SSH SIGNATURE|SIGNED MESSAGE)-----/g;
const PGP_HEADER = /^[\w-]+:(?: |$)/;
const PGP_CHECKSUM = /^=[A-Za-z0-9+/]{4}$/;

/** Where the last line that opens a signature starts, or -1. */
export function lastArmorIn(message: Buffer): number {
  let start = -1;
  for (const { index } of message.toString('latin1').matchAll(OPENING)) start = index;
  return start;
}

function withoutTrailingSpace(text: string): string {
  let end = text.length;
  while (end > 0 && ' \t\r\n'.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

function malformed(reason: string): never {
  throw new DehubError('signature-invalid', reason);
}

/** Throws, as a clause, why the text is not exactly one armored signature. */
export function readArmor(text: string): Armored {
  const lines = withoutTrailingSpace(text).split('\n').map(withoutTrailingSpace);
  const label = /^-----BEGIN (PGP|SSH) SIGNATURE-----$/.exec(lines[0] ?? '')?.[1];
  if (!label) return malformed('it is neither a PGP nor an SSH signature');
  const end = lines.indexOf(`-----END ${label} SIGNATURE-----`);
  if (end === -1) malformed('its armor does not end');
  if (end < lines.length - 1) malformed('there is text after it, which nobody signed');
  let [first, last] = [1, end];
  if (label === 'PGP') {
    while (PGP_HEADER.test(lines[first] ?? '')) first++;
    if (PGP_CHECKSUM.test(lines[last - 1] ?? '')) last--;
  }
  const body = decodeBase64(lines.slice(first, last).join(''));
  return body?.length ? { kind: label === 'PGP' ? 'pgp' : 'ssh', body } : malformed('its armor does not hold base64');
}

/** As gpg and ssh-keygen write it, without the last line feed. RFC 9580 lets the checksum be left out, old gpg does not. */
export function writeArmor({ kind, body }: Armored): string {
  const label = `${kind.toUpperCase()} SIGNATURE-----`;
  const lines = body.toString('base64').match(kind === 'pgp' ? /.{1,64}/g : /.{1,70}/g) ?? [];
  const content = kind === 'pgp' ? ['', ...lines, `=${crc24(body).toString('base64')}`] : lines;
  return [`-----BEGIN ${label}`, ...content, `-----END ${label}`].join('\n');
}

function crc24(bytes: Buffer): Buffer {
  let crc = 0xb704ce;
  for (const byte of bytes) {
    crc ^= byte << 16;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x800000 ? 0x1864cfb : 0);
  }
  return Buffer.of(crc >> 16, crc >> 8, crc);
}
