// SSH signatures by Ed25519 keys, made in this process. They hold no random part, so they are exactly ssh-keygen's.
import { createHash, createPrivateKey, sign } from 'node:crypto';
import { readFileSync } from 'node:fs';

/** Each part, after its length. */
export function sshStrings(...parts) {
  return Buffer.concat(
    parts.flatMap((part) => {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(Buffer.byteLength(part));
      return [length, Buffer.from(part)];
    }),
  );
}

/** `blob` is the public key, as its line holds it in base64. */
export const sshKeyId = (blob) => `SHA256:${createHash('sha256').update(blob).digest('base64').replace('=', '')}`;

/** The secret in one of ssh-keygen's key files. */
export function secretIn(keyFile, blob) {
  const file = Buffer.from(readFileSync(keyFile, 'utf8').replace(/-----.*-----/g, ''), 'base64');
  // The private half is the seed and then the public point, which appears there for the last time.
  const point = blob.subarray(-32);
  const seed = file.subarray(file.lastIndexOf(point) - 32, file.lastIndexOf(point));
  const jwk = { kty: 'OKP', crv: 'Ed25519', d: seed.toString('base64url'), x: point.toString('base64url') };
  return createPrivateKey({ key: jwk, format: 'jwk' });
}

/** A person's `sign`. */
export function sshSigner(account, keyId, blob, secret) {
  return (data, namespace = 'dehub') => {
    const hash = createHash('sha512').update(data).digest();
    const signed = Buffer.concat([Buffer.from('SSHSIG'), sshStrings(namespace, '', 'sha512', hash)]);
    const inner = sshStrings('ssh-ed25519', sign(null, signed, secret));
    const body = Buffer.concat([Buffer.from('SSHSIG\0\0\0\x01'), sshStrings(blob, namespace, '', 'sha512', inner)]);
    return { type: 'ssh_signature', pub_key_id: keyId, body: body.toString('base64'), account };
  };
}
