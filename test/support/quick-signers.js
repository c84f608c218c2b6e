// Real keys, from gpg and ssh-keygen, that sign inside this process: 100,000 runs of gpg would take an hour.
import { createHash, createPrivateKey, generateKeyPairSync, sign } from 'node:crypto';
import { promisify } from 'node:util';
import { readPrivateKey } from 'openpgp';
import { pgpPerson } from './people.js';
import { sshKeyId, sshSigner, sshStrings } from './ssh-signer.js';

const signAsync = promisify(sign);

function uint(value, bytes) {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUIntBE(value, 0, bytes);
  return buffer;
}

function rsaKeyOf({ publicParams: { n, e }, privateParams: { d, p, q, u } }) {
  const number = (bytes) => BigInt(`0x${Buffer.from(bytes).toString('hex')}`);
  const bytesOf = (value) => Buffer.from(value.toString(16).padStart(768, '0'), 'hex');
  // OpenPGP's p and q are the other way round.
  const [dp, dq] = [q, p].map((prime) => bytesOf(number(d) % (number(prime) - 1n)));
  const parts = Object.entries({ n, e, d, p: q, q: p, dp, dq, qi: u });
  const jwk = Object.fromEntries(parts.map(([name, bytes]) => [name, Buffer.from(bytes).toString('base64url')]));
  return createPrivateKey({ format: 'jwk', key: { kty: 'RSA', ...jwk } });
}

/** Signs with RSA-3072 and SHA-512, in the packet that gpg writes. */
export async function rsaSigner(id) {
  const person = pgpPerson(id, { algorithm: 'rsa3072' });
  const key = rsaKeyOf((await readPrivateKey({ binaryKey: person.gpg(['--export-secret-keys']) })).keyPacket);
  // Other verifiers refuse a signature that is older than its key.
  const now = uint(Math.ceil(Date.now() / 1000), 4).toString('hex');
  const hashed = Buffer.from(`0400010a001d162104${person.fingerprint}0502${now}`, 'hex');
  const unhashed = Buffer.from(`000a0910${person.keyId}`, 'hex');
  return {
    ...person,
    async sign(data) {
      const signed = Buffer.concat([data, hashed, Buffer.of(4, 255), uint(hashed.length, 4)]);
      const padded = await signAsync('sha512', signed, key);
      const integer = padded.subarray(padded.findIndex((byte) => byte > 0));
      const bits = uint(integer.length * 8 - (Math.clz32(integer[0]) - 24), 2);
      const body = Buffer.concat([
        hashed,
        unhashed,
        createHash('sha512').update(signed).digest().subarray(0, 2),
        bits,
        integer,
      ]);
      const packet = Buffer.concat([Buffer.of(0x89), uint(body.length, 2), body]);
      return { type: 'pgp_signature', pubKeyId: person.keyId, body: packet.toString('base64'), account: id };
    },
  };
}

/** Signs with Ed25519, in the blob that `ssh-keygen -Y sign` writes. */
export function ed25519Signer(id) {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const blob = sshStrings('ssh-ed25519', Buffer.from(publicKey.export({ format: 'jwk' }).x, 'base64url'));
  const pubKeyId = sshKeyId(blob);
  const credentialFor = sshSigner(id, pubKeyId, blob, privateKey);
  return {
    id,
    kind: 'ssh',
    publicKey: `ssh-ed25519 ${blob.toString('base64')} ${id}\n`,
    keyPath: `.dehub/${id}.pub`,
    async sign(data, namespace) {
      return { type: 'ssh_signature', pubKeyId, body: credentialFor(data, namespace).body, account: id };
    },
  };
}
