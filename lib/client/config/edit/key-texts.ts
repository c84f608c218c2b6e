// One key out of a text that may hold several, in a form that gpg, ssh-keygen and the original dehub all read.
import { DehubError } from '../../../core/errors.js';
import { bigEndian } from '../../../core/keys/byte-reader.js';
import { type Packet, pgpBlocks, TAG } from '../../../core/keys/pgp-packets.js';
import { readKeys, sshTextOf } from '../../../core/keys/read-keys.js';
import type { KeyKind, PublicKey } from '../../../core/keys/types.js';

export interface KeyFile {
  kind: KeyKind;
  key: PublicKey;
  bytes: Buffer;
}

const framed = (packets: Packet[]): Buffer =>
  Buffer.concat(packets.flatMap(({ tag, body }) => [Buffer.of(0xc0 | tag, 0xff), bigEndian(body.length, 4), body]));

async function holds(kind: KeyKind, bytes: Buffer, key: PublicKey): Promise<boolean> {
  return (await readKeys(kind, bytes)).keys.some(({ fingerprint }) => fingerprint === key.fingerprint);
}

async function pgpFile(bytes: Uint8Array, key: PublicKey): Promise<Buffer> {
  const { armor, enums } = await import('openpgp');
  const { issuerOf, parseSignaturePacket } = await import('../../../core/keys/pgp-signature.js');
  const revokesSubkey = ({ tag, body }: Packet): boolean => {
    try {
      const signature = tag === TAG.signature ? parseSignaturePacket(body) : undefined;
      return signature?.signatureType === enums.signature.subkeyRevocation && issuerOf(signature) === key.id;
    } catch {
      return false;
    }
  };
  const own: Packet[] = [];
  // A revocation counts wherever it stands, and leaving one behind would bring its subkey back.
  const strayRevocations: Packet[] = [];
  for (const { packets } of pgpBlocks(bytes)) {
    let isOwn = false;
    for (const packet of packets) {
      if (packet.tag === TAG.publicKey) isOwn = await holds('pgp', framed([packet]), key);
      if (isOwn) own.push(packet);
      else if (revokesSubkey(packet)) strayRevocations.push(packet);
    }
  }
  const packets = framed([...own, ...strayRevocations]);
  return Buffer.from(armor(enums.armor.publicKey, packets, undefined, undefined, undefined, true));
}

async function sshFile(bytes: Uint8Array, key: PublicKey): Promise<Buffer> {
  for (const line of sshTextOf(bytes).split(/[\r\n]+/)) {
    const file = Buffer.from(`${line.trim()}\n`);
    if (await holds('ssh', file, key)) return file;
  }
  throw new DehubError('key-unusable', `The key ${key.id} could not be taken out of its file.`);
}

/** A file for each usable key of a text. */
export async function splitKeys(kind: KeyKind, bytes: Uint8Array): Promise<KeyFile[]> {
  const files: KeyFile[] = [];
  for (const key of (await readKeys(kind, bytes)).keys)
    files.push({ kind, key, bytes: await (kind === 'pgp' ? pgpFile : sshFile)(bytes, key) });
  return files;
}
