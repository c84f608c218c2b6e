// The mathematics that PGP and SSH share, and the one place that says which keys are strong enough.
import { createPublicKey, type KeyObject, verify } from 'node:crypto';
import { bigEndian, padded, withoutLeadingZeros } from './byte-reader.js';
import { badKey } from './types.js';

export interface KeyMaterial {
  family: 'rsa' | 'ecdsa' | 'ed25519';
  /** For people: `RSA 3072`. */
  algorithm: string;
  /** The bytes of each integer in a signature. */
  width: number;
  object: KeyObject;
}

const MIN_RSA_BITS = 2048;
const MAX_RSA_BITS = 16384;
/**
 * No real signature has more zero bytes before an integer. Checking one that does would let 30 bytes of a made-up key
 * text cost as much as a whole signature of 16,384 bits.
 */
const MAX_LEADING_ZEROS = 12;

const CURVES = {
  nistP256: { name: 'P-256', width: 32, oid: '2a8648ce3d030107' },
  nistP384: { name: 'P-384', width: 48, oid: '2b81040022' },
  nistP521: { name: 'P-521', width: 66, oid: '2b81040023' },
  brainpoolP256r1: { name: 'brainpoolP256r1', width: 32, oid: '2b2403030208010107' },
  brainpoolP384r1: { name: 'brainpoolP384r1', width: 48, oid: '2b240303020801010b' },
  brainpoolP512r1: { name: 'brainpoolP512r1', width: 64, oid: '2b240303020801010d' },
};
const EC_PUBLIC_KEY_OID = '2a8648ce3d0201';

const base64url = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64url');

export function rsaMaterial(modulus: Uint8Array, exponent: Uint8Array): KeyMaterial {
  const n = withoutLeadingZeros(modulus);
  const e = withoutLeadingZeros(exponent);
  const bits = n.length * 8 - (Math.clz32(n[0] ?? 0) - 24);
  if (bits < MIN_RSA_BITS || bits > MAX_RSA_BITS) {
    throw badKey(`it is RSA of ${Math.max(bits, 0)} bits, and ${MIN_RSA_BITS} to ${MAX_RSA_BITS} are needed`);
  }
  // With an exponent of 1 anybody could sign, and a huge one only serves to slow the check.
  const last = e.at(-1) ?? 0;
  if (last % 2 === 0 || e.length > 8 || (e.length === 1 && last === 1)) throw badKey('its RSA exponent is unsafe');
  const object = createPublicKey({ format: 'jwk', key: { kty: 'RSA', n: base64url(n), e: base64url(e) } });
  return { family: 'rsa', algorithm: `RSA ${bits}`, width: n.length, object };
}

export function ed25519Material(point: Uint8Array): KeyMaterial {
  if (point.length !== 32) throw badKey('its Ed25519 point is malformed');
  const object = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: base64url(point) } });
  return { family: 'ed25519', algorithm: 'Ed25519', width: 32, object };
}

function der(tag: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const header = content.length < 128 ? Buffer.of(tag) : Buffer.of(tag, 0x81);
  return Buffer.concat([header, bigEndian(content.length, 1), content]);
}

export function ecdsaMaterial(curveName: string, point: Uint8Array): KeyMaterial {
  if (!Object.hasOwn(CURVES, curveName)) throw badKey(`its curve, ${curveName}, is not a NIST or brainpool curve`);
  const { name, width, oid } = CURVES[curveName as keyof typeof CURVES];
  // A compressed point would give the same key a second fingerprint.
  if (point[0] !== 4 || point.length !== 1 + 2 * width) throw badKey('its curve point is malformed');
  // JWK has no names for the brainpool curves, so this is a SubjectPublicKeyInfo.
  const identifiers = [EC_PUBLIC_KEY_OID, oid].map((hex) => der(0x06, Buffer.from(hex, 'hex')));
  const key = der(0x30, der(0x30, ...identifiers), der(0x03, Buffer.of(0), point));
  const object = createPublicKey({ format: 'der', type: 'spki', key });
  return { family: 'ecdsa', algorithm: `ECDSA ${name}`, width, object };
}

/** Runs on the thread pool. `integers` are the signature's parts: one for RSA, and otherwise two or both joined. */
export function verifies(
  { object, width, family }: KeyMaterial,
  hash: string | null,
  data: Uint8Array,
  integers: Uint8Array[],
): Promise<boolean> {
  const isStub = (integer: Uint8Array): boolean => withoutLeadingZeros(integer).length < width - MAX_LEADING_ZEROS;
  if (family !== 'ed25519' && integers.some(isStub)) return Promise.resolve(false);
  return new Promise((resolve) => {
    const joined = family === 'ed25519' && integers.length === 1;
    const signature = Buffer.concat(joined ? integers : integers.map((integer) => padded(integer, width)));
    verify(hash, data, { key: object, dsaEncoding: 'ieee-p1363' }, signature, (error, valid) =>
      resolve(!error && valid),
    );
  });
}
