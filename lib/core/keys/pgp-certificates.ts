// Sorts the packets of a key text by the key that they belong to. Nothing is verified here.
import { enums } from 'openpgp';
import { messageOf } from '../refusal.js';
import { type Block, TAG } from './pgp-packets.js';
import { issuerOf, type KeyPacket, type PgpSignature, parseKeyPacket, parseSignaturePacket } from './pgp-signature.js';

export interface Certificate {
  primary: KeyPacket;
  directSignatures: PgpSignature[];
  users: { userId: Buffer; signatures: PgpSignature[] }[];
  subkeys: Map<string, { key: KeyPacket; signatures: PgpSignature[] }>;
}

export interface Keyring {
  /** By fingerprint: two exports of one key are merged, so an older copy cannot undo a revocation. */
  certificates: Map<string, Certificate>;
  /** By the id of their issuer, since a revocation may stand anywhere, even in a block of its own. */
  revocations: Map<string, PgpSignature[]>;
  problems: string[];
}

const REVOCATIONS = new Set<number | null>([enums.signature.keyRevocation, enums.signature.subkeyRevocation]);

function entry<Value>(map: Map<string, Value>, key: string, initial: Value): Value {
  const value = map.get(key) ?? initial;
  map.set(key, value);
  return value;
}

function addSignature(keyring: Keyring, body: Buffer, signatures: PgpSignature[]): void {
  try {
    const signature = parseSignaturePacket(body);
    if (REVOCATIONS.has(signature.signatureType)) entry(keyring.revocations, issuerOf(signature), []).push(signature);
    else signatures.push(signature);
  } catch {
    // Keys collect other people's certifications, in formats old and new. None of those decides anything.
  }
}

async function addBlock(keyring: Keyring, { packets }: Block): Promise<void> {
  let certificate: Certificate | undefined;
  let signatures: PgpSignature[] = [];
  for (const { tag, body } of packets) {
    if (tag === TAG.signature) {
      addSignature(keyring, body, signatures);
    } else if (tag === TAG.publicKey || tag === TAG.secretKey) {
      certificate = undefined;
      if (tag === TAG.secretKey) continue;
      try {
        const primary = await parseKeyPacket(body);
        const fresh = { primary, directSignatures: [], users: [], subkeys: new Map() };
        certificate = entry<Certificate>(keyring.certificates, primary.fingerprint, fresh);
        signatures = certificate.directSignatures;
      } catch (error) {
        keyring.problems.push(`A PGP key cannot be read: ${messageOf(error).replace(/\.$/, '')}.`);
      }
    } else if (tag === TAG.userId && certificate) {
      signatures = [];
      certificate.users.push({ userId: body, signatures });
    } else if (tag === TAG.publicSubkey && certificate) {
      // A subkey that cannot be read is most likely for encryption, with an algorithm newer than this code.
      const key = await parseKeyPacket(body).catch(() => undefined);
      signatures = key ? entry(certificate.subkeys, key.fingerprint, { key, signatures: [] }).signatures : [];
    }
  }
}

export async function sortPackets(blocks: Block[]): Promise<Keyring> {
  const keyring: Keyring = { certificates: new Map(), revocations: new Map(), problems: [] };
  for (const block of blocks) {
    if (block.damaged) keyring.problems.push('A PGP block is damaged or cut short. Export the key again.');
    await addBlock(keyring, block);
  }
  return keyring;
}
