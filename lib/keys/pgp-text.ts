// Which keys and subkeys of a PGP key text may sign. No clock is read: a verdict must not change with time.

import { enums } from 'openpgp';
import { messageOf } from '../refusal.js';
import { bigEndian } from './byte-reader.js';
import { badKey } from './faults.js';
import { type Certificate, sortPackets } from './pgp-certificates.js';
import { pgpPublicKey } from './pgp-key.js';
import type { Block } from './pgp-packets.js';
import {
  flawOf,
  issuerOf,
  madeBy,
  type PgpSignature,
  signedForm,
  type UsableKeyPacket,
  usable,
} from './pgp-signature.js';
import type { KeyText, PublicKey } from './types.js';

const { signature: TYPE } = enums;

/** Every subkey is tried against every revocation, so a made-up key could otherwise ask for endless work. */
const MAX_SUBKEY_REVOCATION_CHECKS = 4096;

/** A revocation counts whatever its hash or its reason: passing one over is the dangerous mistake. */
async function isRevoked(primary: UsableKeyPacket, covered: Buffer, revocations: PgpSignature[]): Promise<boolean> {
  for (const revocation of revocations) if (await madeBy(primary, revocation, covered)) return true;
  return false;
}

async function isSound(key: UsableKeyPacket, signature: PgpSignature, covered: Buffer): Promise<boolean> {
  return flawOf(signature) === undefined && madeBy(key, signature, covered);
}

function allowsSigning({ signatureType, keyFlags }: PgpSignature): boolean {
  return signatureType === TYPE.subkeyBinding && ((keyFlags?.[0] ?? 0) & enums.keyFlags.signData) !== 0;
}

/** The back-signature is the subkey's consent. Without it, anybody could claim another's signatures as their own. */
async function checkBinding(
  primary: UsableKeyPacket,
  subkey: UsableKeyPacket,
  bindings: PgpSignature[],
  covered: Buffer,
): Promise<void> {
  for (const binding of bindings) {
    const back = binding.embeddedSignature as PgpSignature | null;
    if (back?.signatureType !== TYPE.keyBinding) continue;
    if ((await isSound(primary, binding, covered)) && (await isSound(subkey, back, covered))) return;
  }
  throw badKey('it has no valid binding with a back-signature');
}

async function signingSubkeys(
  primary: UsableKeyPacket,
  certificate: Certificate,
  revocations: PgpSignature[],
  problems: string[],
): Promise<UsableKeyPacket[]> {
  const candidates = [...certificate.subkeys.values()].filter(({ signatures }) => signatures.some(allowsSigning));
  if (candidates.length * revocations.length > MAX_SUBKEY_REVOCATION_CHECKS) {
    throw badKey('it has too many subkeys and revocations; export it without those that are no longer used');
  }
  const subkeys: UsableKeyPacket[] = [];
  for (const { key, signatures } of candidates) {
    try {
      const subkey = usable(key);
      const covered = Buffer.concat([signedForm(primary), signedForm(subkey)]);
      await checkBinding(primary, subkey, signatures.filter(allowsSigning), covered);
      if (await isRevoked(primary, covered, revocations)) throw badKey('it is revoked');
      subkeys.push(subkey);
    } catch (error) {
      problems.push(`Subkey ${key.id} of PGP key ${primary.id} is unusable: ${messageOf(error)}.`);
    }
  }
  return subkeys;
}

/** What the newest valid self-signature says. */
async function expiryOf(primary: UsableKeyPacket, { users, directSignatures }: Certificate): Promise<Date | undefined> {
  const statements = [
    ...users.flatMap(({ userId, signatures }) => {
      const about = [Buffer.of(0xb4), bigEndian(userId.length, 4), userId];
      return signatures.map((signature) => ({ signature, about }));
    }),
    // In a version 4 key, a direct signature that names no expiry leaves the matter to the user ids.
    ...directSignatures
      .filter(({ version, keyExpirationTime }) => version === 6 || keyExpirationTime !== null)
      .map((signature) => ({ signature, about: [] })),
  ]
    .filter(({ signature }) => issuerOf(signature) === primary.id && signature.signatureType !== TYPE.certRevocation)
    .sort((left, right) => Number(right.signature.created) - Number(left.signature.created));
  for (const { signature, about } of statements.slice(0, 8)) {
    if (!(await isSound(primary, signature, Buffer.concat([signedForm(primary), ...about])))) continue;
    const seconds = signature.keyExpirationTime;
    return seconds ? new Date(Number(primary.packet.created) + seconds * 1000) : undefined;
  }
  return undefined;
}

async function readCertificate(
  certificate: Certificate,
  revocations: PgpSignature[],
  problems: string[],
): Promise<PublicKey> {
  const primary = usable(certificate.primary);
  const ofType = (type: number): PgpSignature[] => revocations.filter(({ signatureType }) => signatureType === type);
  if (await isRevoked(primary, signedForm(primary), ofType(TYPE.keyRevocation))) throw badKey('it is revoked');
  const subkeys = await signingSubkeys(primary, certificate, ofType(TYPE.subkeyRevocation), problems);
  const labels = [...new Set(certificate.users.map(({ userId }) => userId.toString()))];
  return pgpPublicKey(primary, subkeys, labels, await expiryOf(primary, certificate));
}

export async function readPgpBlocks(blocks: Block[]): Promise<KeyText> {
  const { certificates, revocations, problems } = await sortPackets(blocks);
  const keys: PublicKey[] = [];
  for (const certificate of certificates.values()) {
    const { id } = certificate.primary;
    try {
      keys.push(await readCertificate(certificate, revocations.get(id) ?? [], problems));
    } catch (error) {
      problems.push(`PGP key ${id} is unusable: ${messageOf(error)}.`);
    }
  }
  return { keys, problems };
}
