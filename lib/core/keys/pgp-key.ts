// A usable PGP key, and the protocol's rules for the signatures that it makes over documents.
import { enums } from 'openpgp';
import { messageOf } from '../refusal.js';
import { quoted } from '../text.js';
import { ByteReader } from './byte-reader.js';
import { readPacket, TAG } from './pgp-packets.js';
import {
  flawOf,
  hashOf,
  issuerOf,
  madeBy,
  type PgpSignature,
  parseSignaturePacket,
  type UsableKeyPacket,
} from './pgp-signature.js';
import type { PublicKey, SignatureCheck } from './types.js';
import { badSignature } from './types.js';

/** A git signature is read for its key's id, and then at once for checking. */
const parsed = new WeakMap<Uint8Array, PgpSignature>();

export function readDocumentSignature(bytes: Uint8Array, remember = false): PgpSignature {
  const known = parsed.get(bytes);
  if (known) return known;
  const reader = new ByteReader(bytes);
  const { tag, body } = readPacket(reader);
  if (tag !== TAG.signature || reader.remaining > 0) throw badSignature('it is not exactly one signature packet');
  const signature = parseSignaturePacket(body);
  if (signature.signatureType === enums.signature.text) throw badSignature('it was made in text mode');
  if (signature.signatureType !== enums.signature.binary) throw badSignature('it is not a signature of a document');
  const flaw = flawOf(signature);
  if (flaw) throw badSignature(flaw);
  if (remember) parsed.set(bytes, signature);
  return signature;
}

async function check(candidates: UsableKeyPacket[], data: Uint8Array, bytes: Uint8Array): Promise<SignatureCheck> {
  const signature = readDocumentSignature(bytes);
  const issuer = issuerOf(signature);
  const signer = candidates.find(({ id }) => id === issuer);
  if (!signer) throw badSignature(`it was made by key ${issuer}, which is not the key named or a usable subkey of it`);
  const sha1 = hashOf(signature) === 'sha1';
  if (sha1 && signer.material.family !== 'rsa')
    throw badSignature('it uses SHA-1, which is accepted for RSA keys only');
  if (!(await madeBy(signer, signature, data))) throw badSignature('it does not match what was to be signed');
  return sha1 ? { valid: true, warning: `Key ${issuer} signed with SHA-1, which is weak.` } : { valid: true };
}

export function pgpPublicKey(
  primary: UsableKeyPacket,
  subkeys: UsableKeyPacket[],
  labels: string[],
  expires?: Date,
): PublicKey {
  const named = (pubKeyId: string): UsableKeyPacket[] => {
    const id = /^[0-9a-f]{16}$/i.test(pubKeyId) ? pubKeyId.toUpperCase() : '';
    return id === primary.id ? [primary, ...subkeys] : subkeys.filter((subkey) => subkey.id === id);
  };
  return {
    kind: 'pgp',
    id: primary.id,
    fingerprint: primary.fingerprint,
    subkeys: subkeys.map(({ fingerprint }) => fingerprint),
    parts: [primary, ...subkeys].map(({ material }) => material.object),
    algorithm: primary.material.algorithm,
    labels,
    ...(expires && { expires }),
    answersTo: (pubKeyId) => named(pubKeyId).length > 0,
    async verify(data, signature, pubKeyId) {
      try {
        const candidates = named(pubKeyId);
        if (candidates.length === 0) throw badSignature(`it names the key ${quoted(pubKeyId)}, and not ${primary.id}`);
        return await check(candidates, data, signature);
      } catch (error) {
        return { valid: false, reason: messageOf(error).replace(/\.$/, '') };
      }
    },
  };
}
