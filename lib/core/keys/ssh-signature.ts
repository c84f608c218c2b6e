// The SSHSIG blob that `ssh-keygen -Y sign` makes (OpenSSH's PROTOCOL.sshsig and PROTOCOL.u2f).
import { hash as hashOnce } from 'node:crypto';
import { quoted } from '../text.js';
import { ByteReader } from './byte-reader.js';
import { verifies } from './key-material.js';
import { readInteger, type SshKey, sshFields } from './ssh-key.js';
import { badSignature } from './types.js';

export const CREDENTIAL_NAMESPACE = 'dehub';
export const GIT_NAMESPACE = 'git';

const MAGIC = Buffer.from('SSHSIG');
const RSA_HASHES = new Map([
  ['rsa-sha2-256', 'sha256'],
  ['rsa-sha2-512', 'sha512'],
]);
const ECDSA_HASH_BY_WIDTH = new Map([
  [32, 'sha256'],
  [48, 'sha384'],
  [66, 'sha512'],
]);

interface SshSignature {
  keyBlob: Buffer;
  namespace: Buffer;
  reserved: Buffer;
  hash: string;
  inner: Buffer;
}

const digest = (hash: string, data: Uint8Array): Buffer => Buffer.from(hashOnce(hash, data, 'hex'), 'hex');

export function parseSshSignature(bytes: Uint8Array): SshSignature {
  const reader = new ByteReader(bytes);
  if (!reader.take(MAGIC.length).equals(MAGIC) || reader.number(4) !== 1) {
    throw badSignature('it is not what `ssh-keygen -Y sign` makes');
  }
  const signature = {
    keyBlob: reader.field(),
    namespace: reader.field(),
    reserved: reader.field(),
    hash: reader.field().toString('latin1'),
    inner: reader.field(),
  };
  reader.end();
  return signature;
}

function hashFor(key: SshKey, algorithm: string): string | null {
  const { family, width } = key.material;
  const rsaHash = RSA_HASHES.get(algorithm);
  if (family === 'rsa' && rsaHash) return rsaHash;
  if (family === 'rsa' || algorithm !== key.type)
    throw badSignature(`its algorithm, ${quoted(algorithm)}, is not accepted`);
  return family === 'ecdsa' ? (ECDSA_HASH_BY_WIDTH.get(width) ?? null) : null;
}

function integersOf(key: SshKey, value: Buffer): Buffer[] {
  if (key.material.family !== 'ecdsa') return [value];
  const reader = new ByteReader(value);
  const integers = [readInteger(reader), readInteger(reader)];
  reader.end();
  return integers;
}

/** Throws the reason why a signature is invalid, as a clause. */
export async function checkSshSignature(
  key: SshKey,
  data: Uint8Array,
  bytes: Uint8Array,
  expectedNamespace: string,
): Promise<void> {
  const { keyBlob, namespace, reserved, hash, inner } = parseSshSignature(bytes);
  if (!keyBlob.equals(key.blob)) throw badSignature(`it was made by another key than ${key.id}`);
  if (!namespace.equals(Buffer.from(expectedNamespace))) {
    throw badSignature(`its namespace is ${quoted(namespace.toString())}, and must be ${quoted(expectedNamespace)}`);
  }
  if (hash !== 'sha256' && hash !== 'sha512') throw badSignature(`its hash, ${quoted(hash)}, is not accepted`);

  const reader = new ByteReader(inner);
  const outerHash = hashFor(key, reader.field().toString('latin1'));
  const integers = integersOf(key, reader.field());
  let signed = Buffer.concat([MAGIC, sshFields(namespace, reserved, hash, digest(hash, data))]);
  if (key.application) {
    const flagsAndCounter = reader.take(5);
    signed = Buffer.concat([digest('sha256', key.application), flagsAndCounter, digest('sha256', signed)]);
  }
  reader.end();
  if (!(await verifies(key.material, outerHash, signed, integers))) {
    throw badSignature('it does not match what was to be signed');
  }
}
