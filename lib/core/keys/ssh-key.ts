// OpenSSH public keys: the wire format (RFC 4253, 5656, 8709 and PROTOCOL.u2f).
import { createHash } from 'node:crypto';
import { quoted } from '../text.js';
import { ByteReader, bigEndian } from './byte-reader.js';
import { ecdsaMaterial, ed25519Material, type KeyMaterial, rsaMaterial } from './key-material.js';
import { badKey } from './types.js';

export interface SshKey {
  type: string;
  blob: Buffer;
  id: string;
  material: KeyMaterial;
  /** What a hardware (`sk-`) key was enrolled for. It is part of all that the key signs. */
  application?: Buffer;
}

const ECDSA_TYPE = /^(?:ecdsa-sha2-nistp(256|384|521)|sk-ecdsa-sha2-nistp(256)@openssh\.com)$/;

export function sshFields(...fields: (Uint8Array | string)[]): Buffer {
  return Buffer.concat(fields.flatMap((field) => [bigEndian(Buffer.byteLength(field), 4), Buffer.from(field)]));
}

/** Only the shortest spelling of a positive integer is read, so that one key has one fingerprint. */
export function readInteger(reader: ByteReader): Buffer {
  const integer = reader.field();
  const [first = 0, second = 0] = integer;
  if (first >= 0x80 || (first === 0 && second < 0x80)) throw badKey('it holds a malformed integer');
  return integer;
}

function readMaterial(type: string, reader: ByteReader): KeyMaterial {
  if (type === 'ssh-ed25519' || type === 'sk-ssh-ed25519@openssh.com') return ed25519Material(reader.field());
  if (type === 'ssh-rsa') {
    const exponent = readInteger(reader);
    return rsaMaterial(readInteger(reader), exponent);
  }
  const match = ECDSA_TYPE.exec(type);
  if (match) {
    const bits = match[1] ?? match[2];
    if (reader.field().toString('latin1') !== `nistp${bits}`) throw badKey('its curve is not that of its type');
    return ecdsaMaterial(`nistP${bits}`, reader.field());
  }
  if (type.includes('-cert-')) throw badKey('it is a certificate; list the plain public key instead');
  throw badKey(`its type is ${quoted(type)}, and not Ed25519, ECDSA or RSA`);
}

export const sshKeyId = (blob: Buffer): string =>
  `SHA256:${createHash('sha256').update(blob).digest('base64').replace(/=+$/, '')}`;

/** Throws the reason why a key is unusable, as a clause. */
export function parseSshKey(blob: Buffer): SshKey {
  const reader = new ByteReader(blob);
  const type = reader.field().toString('latin1');
  const material = readMaterial(type, reader);
  const application = type.startsWith('sk-') ? reader.field() : undefined;
  reader.end();
  return { type, blob, id: sshKeyId(blob), material, application };
}

/** A key as a .pub file spells it. */
export function sshKeyLine(blob: Buffer): string {
  const type = new ByteReader(blob).field().toString('latin1');
  if (!/^[\w@.-]+$/.test(type)) throw badKey('its key has no type');
  return `${type} ${blob.toString('base64')}`;
}
