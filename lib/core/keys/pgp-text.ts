// Which keys and subkeys of a PGP key text may sign. No clock is read: a verdict must not change with time.
import { enums } from 'openpgp';
import { messageOf } from '../refusal.js';
import { bigEndian } from './byte-reader.js';
import { type Certificate, sortPackets } from './pgp-certificates.js';
import { pgpPublicKey } from './pgp-key.js';
import type { Block } from './pgp-packets.js';
import {
  flawOf,
  issuerOf,
  type KeyPacket,
  madeBy,
  type PgpSignature,
  signedForm,
  type UsableKeyPacket,
  usable,
} from './pgp-signature.js';
import type { KeyText, PublicKey } from './types.js';
import { badKey } from './types.js';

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

/** A subkey that is marked for signing. It may sign unless it has a `fault`. */
type Subkey = { key: UsableKeyPacket; term: Term } | { key: KeyPacket; fault: string; isRevoked: boolean };

/** What gpg goes by when it chooses a part to sign with. It decides no verdict. */
interface Term {
  signs: boolean;
  /** In milliseconds; infinite for a key that does not expire. */
  ends: number;
}

interface SelfSignature {
  signature: PgpSignature;
  covered: Buffer;
}

/** What the newest valid statement of the primary key says about `key`. */
async function termOf(primary: UsableKeyPacket, key: KeyPacket, statements: SelfSignature[]): Promise<Term> {
  const newestFirst = statements
    .filter(({ signature }) => issuerOf(signature) === primary.id && signature.signatureType !== TYPE.certRevocation)
    .sort((left, right) => Number(right.signature.created) - Number(left.signature.created));
  for (const { signature, covered } of newestFirst.slice(0, 8)) {
    if (!(await isSound(primary, signature, covered))) continue;
    const { keyFlags, keyExpirationTime: seconds } = signature;
    return {
      signs: !keyFlags || ((keyFlags[0] ?? 0) & enums.keyFlags.signData) !== 0,
      ends: seconds ? Number(key.packet.created) + seconds * 1000 : Number.POSITIVE_INFINITY,
    };
  }
  return { signs: true, ends: Number.POSITIVE_INFINITY };
}

async function signingSubkeys(
  primary: UsableKeyPacket,
  certificate: Certificate,
  revocations: PgpSignature[],
): Promise<Subkey[]> {
  const candidates = [...certificate.subkeys.values()].filter(({ signatures }) => signatures.some(allowsSigning));
  if (candidates.length * revocations.length > MAX_SUBKEY_REVOCATION_CHECKS) {
    throw badKey('it has too many subkeys and revocations; export it without those that are no longer used');
  }
  const subkeys: Subkey[] = [];
  for (const { key, signatures } of candidates) {
    let revoked = false;
    try {
      const covered = Buffer.concat([signedForm(primary), signedForm(key)]);
      revoked = await isRevoked(primary, covered, revocations);
      if (revoked) throw badKey('it is revoked');
      const subkey = usable(key);
      await checkBinding(primary, subkey, signatures.filter(allowsSigning), covered);
      const bindings = signatures.map((signature) => ({ signature, covered }));
      subkeys.push({ key: subkey, term: await termOf(primary, subkey, bindings) });
    } catch (error) {
      const fault = `Subkey ${key.id} of PGP key ${primary.id} is unusable: ${messageOf(error)}.`;
      subkeys.push({ key, fault, isRevoked: revoked });
    }
  }
  return subkeys;
}

function selfSignatures(primary: UsableKeyPacket, { users, directSignatures }: Certificate): SelfSignature[] {
  const key = signedForm(primary);
  return [
    ...users.flatMap(({ userId, signatures }) => {
      const covered = Buffer.concat([key, Buffer.of(0xb4), bigEndian(userId.length, 4), userId]);
      return signatures.map((signature) => ({ signature, covered }));
    }),
    // In a version 4 key, a direct signature that names no expiry leaves the matter to the user ids.
    ...directSignatures
      .filter(({ version, keyExpirationTime }) => version === 6 || keyExpirationTime !== null)
      .map((signature) => ({ signature, covered: key })),
  ];
}

async function readCertificate(
  certificate: Certificate,
  revocations: PgpSignature[],
  problems: string[],
): Promise<PublicKey> {
  const primary = usable(certificate.primary);
  const ofType = (type: number): PgpSignature[] => revocations.filter(({ signatureType }) => signatureType === type);
  if (await isRevoked(primary, signedForm(primary), ofType(TYPE.keyRevocation))) throw badKey('it is revoked');
  const subkeys = await signingSubkeys(primary, certificate, ofType(TYPE.subkeyRevocation));
  const good = subkeys.filter((subkey) => 'term' in subkey);
  const own = await termOf(primary, primary, selfSignatures(primary, certificate));
  const signing = [own, ...good.map(({ term }) => term)].filter(({ signs }) => signs);
  // gpg takes the newest subkey that is not revoked, so the others are no cause for a warning.
  const newest = good.reduce((time, { key }) => Math.max(time, Number(key.packet.created)), -1);
  const retired: string[] = [];
  for (const subkey of subkeys.filter((each) => 'fault' in each)) {
    const isReplaced = subkey.isRevoked || Number(subkey.key.packet.created) < newest;
    (isReplaced && signing.length > 0 ? retired : problems).push(subkey.fault);
  }
  const lastEnd = signing.reduce((time, { ends }) => Math.max(time, ends), 0) || own.ends;
  const expires = new Date(Math.min(own.ends, lastEnd));
  const labels = [...new Set(certificate.users.map(({ userId }) => userId.toString()))];
  const key = pgpPublicKey(
    primary,
    good.map(({ key }) => key),
    labels,
    Number.isNaN(Number(expires)) ? undefined : expires,
  );
  return {
    ...key,
    ...(retired.length > 0 && { retired }),
    ...(signing.length === 0 && subkeys.length === 0 && { cannotSign: true }),
  };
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
