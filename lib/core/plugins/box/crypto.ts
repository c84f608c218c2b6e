// What a plugin may ask of node:crypto. Keys are narrowed to forms that every OpenSSL treats alike.
import { constants, createHash, createPublicKey, type KeyObject, verify } from 'node:crypto';
import { quoted } from '../../text.js';
import { Stop } from './messages.js';

const HASHES = ['sha256', 'sha384', 'sha512', 'sha3-256', 'sha3-512'];
const ED25519_SPKI_PREFIX = Buffer.from('302a300506032b6570032100', 'hex');
const ED25519_KEY_BYTES = 32;
const LONGEST_KEY_BYTES = 2048;

type Check = (key: KeyObject, data: Uint8Array, signature: Uint8Array) => boolean;

const ed25519: Check = (key, data, signature) =>
  key.asymmetricKeyType === 'ed25519' && verify(null, data, key, signature);

function ecdsa(curve: string, digest: string, rawBytes: number): Check {
  return (key, data, signature) =>
    key.asymmetricKeyDetails?.namedCurve === curve &&
    ((signature.length === rawBytes && verify(digest, data, { key, dsaEncoding: 'ieee-p1363' }, signature)) ||
      verify(digest, data, key, signature));
}

function rsa(digest: string, padding: number): Check {
  return (key, data, signature) => {
    const { modulusLength: bits = 0, publicExponent: exponent = 0n } = key.asymmetricKeyDetails ?? {};
    const sound = bits >= 2048 && bits <= 8192 && exponent >= 3n && exponent < 2n ** 32n && exponent % 2n === 1n;
    if (key.asymmetricKeyType !== 'rsa' || !sound || signature.length !== Math.ceil(bits / 8)) return false;
    return verify(digest, data, { key, padding, saltLength: constants.RSA_PSS_SALTLEN_DIGEST }, signature);
  };
}

/** Named as in JOSE. */
const CHECKS = new Map<string, Check>([
  ['Ed25519', ed25519],
  ['ES256', ecdsa('prime256v1', 'sha256', 64)],
  ['ES384', ecdsa('secp384r1', 'sha384', 96)],
  ['ES512', ecdsa('secp521r1', 'sha512', 132)],
  ...[256, 384, 512].flatMap((bits): [string, Check][] => [
    [`RS${bits}`, rsa(`sha${bits}`, constants.RSA_PKCS1_PADDING)],
    [`PS${bits}`, rsa(`sha${bits}`, constants.RSA_PKCS1_PSS_PADDING)],
  ]),
]);

function unknown(name: string, known: Iterable<string>): Stop {
  return new Stop(`asked for the algorithm ${quoted(name)}, which is not one of ${[...known].join(', ')}`);
}

/** Only the one canonical encoding of a key counts: how much else a parser forgives depends on its version. */
function readKey(bytes: Uint8Array): KeyObject | undefined {
  if (bytes.length > LONGEST_KEY_BYTES) return undefined;
  const der = Buffer.concat(bytes.length === ED25519_KEY_BYTES ? [ED25519_SPKI_PREFIX, bytes] : [bytes]);
  const parts = createPublicKey({ key: der, format: 'der', type: 'spki' }).export({ format: 'jwk' });
  const key = createPublicKey({ key: parts, format: 'jwk' });
  return key.export({ format: 'der', type: 'spki' }).equals(der) ? key : undefined;
}

export function hash(algorithm: string, data: Uint8Array): Buffer {
  if (!HASHES.includes(algorithm)) throw unknown(algorithm, HASHES);
  return createHash(algorithm).update(data).digest();
}

export function isSigned(algorithm: string, keyBytes: Uint8Array, data: Uint8Array, signature: Uint8Array): boolean {
  const check = CHECKS.get(algorithm);
  if (!check) throw unknown(algorithm, CHECKS.keys());
  try {
    const key = readKey(keyBytes);
    return key !== undefined && check(key, data, signature);
  } catch {
    // OpenSSL throws for some malformed keys and signatures, and answers false for others.
    return false;
  }
}
