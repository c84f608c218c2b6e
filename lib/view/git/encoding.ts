// Text in git's `i18n.commitEncoding`, or in the encoding that a commit names. What dehub writes is UTF-8.
import { isAscii, isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import type { HasHeaders } from '../../core/store/headers.js';
import { headerValue } from '../../core/store/headers.js';

export const ENCODING_SETTING = 'i18n.commitEncoding';

/** git takes iconv's names. These are the common ones that `TextDecoder` spells differently. */
const SPELLINGS: [RegExp, string][] = [
  [/^latin-?9$/, 'iso-8859-15'],
  [/^latin-(\d)$/, 'latin$1'],
  [/^(cp|windows-)932$/, 'shift_jis'],
  [/^((cp|windows-)936|euc-?cn)$/, 'gbk'],
  [/^((cp|windows-)949|uhc)$/, 'euc-kr'],
  [/^(cp|windows-)950$/, 'big5'],
  [/^cp874$/, 'windows-874'],
  [/^euc(jp|kr)$/, 'euc-$1'],
];
const MULTI_BYTE = /^(shift_jis|euc-|gb|big5|iso-2022)/;
const ESCAPE = 0x1b;

function standardName(encoding: string): string | undefined {
  const label = SPELLINGS.reduce((name, [from, to]) => name.replace(from, to), encoding.toLowerCase());
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function decode(bytes: Uint8Array, name: string): string | undefined {
  try {
    const decoder = new TextDecoder(name, { fatal: true });
    // Unless it streams, Node 20 reads windows-1252 as Latin-1, and loses the euro sign and the curly quotes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Whether the bytes mean the same in every encoding that git allows. ISO-2022 is ASCII with escapes. */
export const needsNoDecoding = (bytes: Buffer): boolean => isAscii(bytes) && !bytes.includes(ESCAPE);

/**
 * Undefined if the bytes are neither in that encoding nor in UTF-8. Any bytes fit a single-byte encoding, and its
 * text is hardly ever valid UTF-8, so there UTF-8 is tried first: terminals and config files often use it regardless.
 */
export function toUtf8(bytes: Buffer, encoding: string | undefined): Buffer | undefined {
  const asIs = isUtf8(bytes) ? bytes : undefined;
  const name = encoding === undefined ? undefined : standardName(encoding);
  if (name === undefined || (asIs && !MULTI_BYTE.test(name))) return asIs;
  const text = decode(bytes, name);
  return text === undefined ? asIs : Buffer.from(text);
}

/** For an editor that works in that encoding. Text that would not come back the same stays UTF-8. */
export function fromUtf8(text: Buffer, encoding: string | undefined): Buffer {
  const name = encoding === undefined ? undefined : standardName(encoding);
  if (name === undefined || name === 'utf-8' || isAscii(text)) return text;
  // Node has no encoders, so the decoder is asked what each sequence of one or two bytes means.
  const sequences = new Map<string | undefined, number[]>();
  const learn = (...bytes: number[]): unknown => sequences.set(decode(Uint8Array.from(bytes), name), bytes);
  for (let first = 0xff; first >= 0x80; first--) {
    if (MULTI_BYTE.test(name)) for (let second = 0x40; second < 0xff; second++) learn(first, second);
    learn(first);
  }
  const encoded = Buffer.from([...text.toString()].flatMap((one) => sequences.get(one) ?? [one.charCodeAt(0)]));
  return toUtf8(encoded, encoding)?.equals(text) ? encoded : text;
}

/**
 * This process's arguments, or its variables as `NAME=VALUE`, as they were given. Node's own copies have U+FFFD in
 * place of bytes that are not UTF-8. Undefined on a system that does not tell.
 */
export function startingBytes(part: 'cmdline' | 'environ'): Buffer[] | undefined {
  try {
    const entries = readFileSync(`/proc/self/${part}`, 'latin1').split('\0');
    return entries.map((entry) => Buffer.from(entry, 'latin1'));
  } catch {
    return undefined;
  }
}

/** Part of a commit in UTF-8, if its `encoding` header says how to read it, and otherwise as it is. */
export function inUtf8(object: HasHeaders, part: Buffer): Buffer {
  return toUtf8(part, headerValue(object, 'encoding')?.toString()) ?? part;
}
