// One OpenPGP key packet checking one signature packet (RFC 9580, section 5.2.4). The openpgp package parses both.
// node:crypto does the arithmetic: it is several times faster, and brings no policy on dates or hashes of its own.
import { hash as hashOnce } from 'node:crypto';
import { enums, PublicKeyPacket, SignaturePacket } from 'openpgp';
import { bigEndian } from './byte-reader.js';
import { ecdsaMaterial, ed25519Material, type KeyMaterial, rsaMaterial, verifies } from './key-material.js';
import { badKey, badSignature } from './types.js';

/** openpgp's type declarations leave these fields out. */
export type PgpSignature = SignaturePacket & {
  salt: Uint8Array | null;
  params: { r?: Uint8Array; s?: Uint8Array; RS?: Uint8Array };
};
type PublicParams = Record<'n' | 'e' | 'Q' | 'A', Uint8Array>;

export interface KeyPacket {
  id: string;
  fingerprint: string;
  packet: PublicKeyPacket;
}

/** A key packet whose algorithm and size are accepted. */
export interface UsableKeyPacket extends KeyPacket {
  material: KeyMaterial;
}

const EMBEDDED_SIGNATURE = 32;

const HASH_NAMES = new Map<number | null, string>([
  [enums.hash.md5, 'md5'],
  [enums.hash.sha1, 'sha1'],
  [enums.hash.ripemd, 'ripemd160'],
  [enums.hash.sha224, 'sha224'],
  [enums.hash.sha256, 'sha256'],
  [enums.hash.sha384, 'sha384'],
  [enums.hash.sha512, 'sha512'],
  [enums.hash.sha3_256, 'sha3-256'],
  [enums.hash.sha3_512, 'sha3-512'],
]);

export const hashOf = (signature: PgpSignature): string => HASH_NAMES.get(signature.hashAlgorithm) ?? 'unknown';

export const issuerOf = (signature: PgpSignature): string => signature.issuerKeyID.toHex().toUpperCase();

/** Left out of openpgp's type declarations too. */
interface SubpacketReader {
  readSubPacket(bytes: Uint8Array, hashed: boolean): void;
}

/** openpgp follows embedded signatures until the stack runs out, so the depth that it takes varies with the machine. */
export function parseSignaturePacket(body: Uint8Array, isEmbedded = false): PgpSignature {
  const signature = new SignaturePacket() as PgpSignature & SubpacketReader;
  const { readSubPacket } = signature;
  signature.readSubPacket = (bytes, hashed) => {
    if (((bytes[0] ?? 0) & 0x7f) === EMBEDDED_SIGNATURE) {
      if (isEmbedded) throw badSignature('it has a signature embedded in an embedded signature');
      parseSignaturePacket(bytes.subarray(1), true);
    }
    readSubPacket.call(signature, bytes, hashed);
  };
  signature.read(body);
  return signature;
}

/** The fingerprint is that of the packet as openpgp writes it again, so padding cannot give a key a second one. */
export async function parseKeyPacket(body: Uint8Array): Promise<KeyPacket> {
  const packet = new PublicKeyPacket();
  await packet.read(body);
  return { id: packet.getKeyID().toHex().toUpperCase(), fingerprint: packet.getFingerprint().toUpperCase(), packet };
}

function materialOf(packet: PublicKeyPacket): KeyMaterial {
  const params = packet.publicParams as PublicParams;
  switch (packet.algorithm) {
    case enums.publicKey.rsaEncryptSign:
    case enums.publicKey.rsaSign:
      return rsaMaterial(params.n, params.e);
    case enums.publicKey.ecdsa:
      return ecdsaMaterial(packet.getAlgorithmInfo().curve ?? 'unknown', params.Q);
    case enums.publicKey.eddsaLegacy:
      if (params.Q[0] !== 0x40) throw badKey('its Ed25519 point is malformed');
      return ed25519Material(params.Q.subarray(1));
    case enums.publicKey.ed25519:
      return ed25519Material(params.A);
    default:
      throw badKey(`its algorithm is ${packet.getAlgorithmInfo().algorithm.toUpperCase()}, not Ed25519, ECDSA or RSA`);
  }
}

/** Throws the reason why a key is unusable, as a clause. */
export const usable = (key: KeyPacket): UsableKeyPacket => ({ ...key, material: materialOf(key.packet) });

/** A key as the signatures about it cover it. */
export function signedForm({ packet }: KeyPacket): Buffer {
  const body = packet.write();
  const header =
    packet.version === 6 ? [Buffer.of(0x9b), bigEndian(body.length, 4)] : [Buffer.of(0x99), bigEndian(body.length, 2)];
  return Buffer.concat([...header, body]);
}

/** Why a signature cannot be relied on whatever it covers, if there is a reason. SHA-1 is for the caller to judge. */
export function flawOf(signature: PgpSignature): string | undefined {
  const hash = hashOf(signature);
  if (!hash.startsWith('sha')) return `its hash (${hash}) is not of the SHA-2 or SHA-3 family`;
  const critical = [...signature.unknownSubpackets, ...signature.rawNotations].some((part) => part.critical);
  return critical ? 'it has a critical subpacket or notation that dehub does not know' : undefined;
}

/** Whether this key made this signature over these bytes. Never throws. */
export async function madeBy(key: UsableKeyPacket, signature: PgpSignature, covered: Uint8Array): Promise<boolean> {
  const { version, signatureData, signedHashValue, salt, params } = signature;
  if (!signatureData || version !== key.packet.version) return false;
  if (signature.publicKeyAlgorithm !== key.packet.algorithm || issuerOf(signature) !== key.id) return false;
  try {
    const hash = hashOf(signature);
    const trailer = [signatureData, Buffer.of(version, 0xff), bigEndian(signatureData.length, 4)];
    const signed = Buffer.concat([...(salt ? [salt] : []), covered, ...trailer]);
    const digest = Buffer.from(hashOnce(hash, signed, 'hex'), 'hex');
    if (digest[0] !== signedHashValue?.[0] || digest[1] !== signedHashValue?.[1]) return false;
    // Nothing marks where the salt ends, so a longer one could swallow the start of what was signed.
    if (salt && salt.length !== Math.max(16, digest.length / 2)) return false;
    const integers = [params.r, params.s, params.RS].filter((integer) => integer !== undefined);
    if (key.material.family === 'ed25519') return await verifies(key.material, null, digest, integers);
    return await verifies(key.material, hash, signed, integers);
  } catch {
    return false;
  }
}
