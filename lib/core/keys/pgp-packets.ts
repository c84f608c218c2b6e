// Finds the OpenPGP packets in a file (RFC 9580, sections 4.2 and 6). The openpgp package reads only a file's first
// armor block, knows only the standard armor lines, and gives up on all packets when one is out of place.
import { ByteReader } from './byte-reader.js';
import { badBytes } from './types.js';

export const TAG = { signature: 2, secretKey: 5, publicKey: 6, secretSubkey: 7, userId: 13, publicSubkey: 14 } as const;

export interface Packet {
  tag: number;
  body: Buffer;
}

/** The packets of one armor block or binary file, as far as they could be read. */
export interface Block {
  packets: Packet[];
  damaged: boolean;
}

const ARMOR_LINE = /-----(BEGIN|END) PGP [A-Z ]{1,40}-----/;

function readLength(reader: ByteReader, header: number): number {
  if (header & 0x40) {
    const first = reader.number(1);
    if (first < 192) return first;
    if (first < 224) return (first - 192) * 256 + reader.number(1) + 192;
    if (first === 255) return reader.number(4);
  } else if ((header & 3) < 3) {
    return reader.number(1 << (header & 3));
  }
  throw badBytes('it has no definite length');
}

export function readPacket(reader: ByteReader): Packet {
  const header = reader.number(1);
  if (!(header & 0x80)) throw badBytes('it is not a binary OpenPGP packet');
  return { tag: header & 0x40 ? header & 0x3f : (header >> 2) & 0x0f, body: reader.take(readLength(reader, header)) };
}

function leadingPackets(bytes: Uint8Array): { packets: Packet[]; rest: Uint8Array } {
  const reader = new ByteReader(bytes);
  const packets: Packet[] = [];
  let read = 0;
  try {
    while (reader.remaining > 0) {
      packets.push(readPacket(reader));
      read = bytes.length - reader.remaining;
    }
  } catch {
    // What is left is handed back, for the caller to judge.
  }
  return { packets, rest: bytes.subarray(read) };
}

/** Header lines and the checksum are dropped: RFC 9580 forbids refusing a block for its checksum. */
function unarmor(content: string): Block {
  const lines = content.split(/[\r\n]/).map((line) => line.trim());
  const base64 = lines.filter((line) => !line.includes(':') && !line.startsWith('=')).join('');
  const { packets, rest } = leadingPackets(Buffer.from(base64, 'base64'));
  return { packets, damaged: rest.length > 0 || packets.length === 0 };
}

/** Armor is ASCII, so dropping zero bytes reads UTF-16 too, even where a shell appended it to a file in UTF-8. */
export function asciiOf(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('latin1').replaceAll('\0', '');
}

function armoredBlocks(bytes: Uint8Array): Block[] {
  // A key that was copied from a web page may have no-break spaces. One that was commented out must not count.
  const parts = asciiOf(bytes)
    .replace(/\xc2?\xa0/g, ' ')
    .replace(/^[ \t]*#.*/gm, '')
    .split(ARMOR_LINE);
  return parts.flatMap((part, at) => (at % 2 === 1 && part === 'BEGIN' ? [unarmor(parts[at + 1] ?? '')] : []));
}

export function pgpBlocks(bytes: Uint8Array): Block[] {
  const { packets, rest } = leadingPackets(bytes);
  // Keys and signatures start with a version number, which is no character of any text.
  const version = packets[0]?.body[0] ?? 0;
  if (version < 2 || version > 6) return armoredBlocks(bytes);
  const appended = armoredBlocks(rest);
  return [{ packets, damaged: appended.length === 0 && asciiOf(rest).trim() !== '' }, ...appended];
}
