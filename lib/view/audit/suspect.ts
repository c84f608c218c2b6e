// Whether one signature is by the account or the key that is being looked for. No policy is asked if it may sign: a
// stolen key is of interest also where it was refused, and under any name or none.

import { decodeBase64 } from '../../core/bytes.js';
import type { Credential } from '../../core/formats/payload/types.js';
import { readArmor } from '../../core/keys/armor.js';
import { keyIdIn, readAnonymousKeys } from '../../core/keys/named-key.js';
import { GIT_NAMESPACE } from '../../core/keys/ssh-signature.js';
import type { PublicKey } from '../../core/keys/types.js';
import type { Claim, GitClaim } from '../../core/rules/model/claims.js';
import { secretsOf } from '../rules/holders.js';
import type { ListedKey } from './listed-keys.js';

/** Whom to look for. Whatever matches any of the fields is found. */
export interface SignerQuery {
  /** Stands for every key that main has ever listed for it, and for whatever else signed in its name. */
  account?: string;
  /** Fingerprints and key ids, as `keyIdOf` gives them. A PGP subkey stands for the whole key. */
  keyIds?: readonly string[];
  keys?: readonly PublicKey[];
}

export interface Match {
  /** The fingerprint of the primary key, or the id that the signature gives if the key is not at hand. */
  key: string;
  /** The account that it signed as. */
  account: string | null;
  /** Only a branch lists the key for that account. */
  keyNotOnMain?: true;
  /** An `invalid` one names the key, and does not fit what it stands on. An `unchecked` one's key is not at hand. */
  check: 'valid' | 'invalid' | 'unchecked';
}

/** Undefined unless the text is a fingerprint or a key id, as dehub, gpg or ssh-keygen print one. */
export function keyIdOf(text: string): string | undefined {
  const ssh = /^(SHA256:[\w+/]{16,43})=?$/.exec(text.trim())?.[1];
  const digits = text.replace(/^0x|\s|!$/gi, '').toUpperCase();
  return ssh ?? (/^([0-9A-F]{8}|[0-9A-F]{16}|[0-9A-F]{40}|[0-9A-F]{64})$/.test(digits) ? digits : undefined);
}

/** An id is the end of a fingerprint, or for an SSH key and a PGP key of version 6 its start. */
const isPartOf = (part: string, whole: string): boolean => whole.endsWith(part) || whole.startsWith(part);

/** What a signature says of its key. */
interface Named {
  keyId: string;
  kind: PublicKey['kind'];
  body: Buffer;
  /** An anonymous PGP credential brings its key. */
  carried?: Buffer;
}

function namedIn({ type, pubKeyId, body, pubKeyBody }: Credential): Named {
  const kind = type === 'pgp_signature' ? 'pgp' : type === 'ssh_signature' ? 'ssh' : 'plugin';
  const keyId = kind === 'pgp' ? pubKeyId.toUpperCase() : pubKeyId;
  return { keyId, kind, body: decodeBase64(body) ?? Buffer.alloc(0), carried: pubKeyBody };
}

/** Undefined for a signature that could never count, such as one of X.509. */
async function namedInArmor({ armor }: GitClaim): Promise<Named | undefined> {
  try {
    const armored = readArmor(armor);
    return { ...armored, keyId: await keyIdIn(armored) };
  } catch {
    return undefined;
  }
}

export class Suspect {
  /** The keys that the query stands for, as far as they are known. */
  readonly keys: PublicKey[];
  readonly #query: SignerQuery;
  readonly #listed: readonly ListedKey[];
  readonly #secrets: ReadonlySet<string>;
  readonly #byKeyId = new Map<string, ListedKey[]>();

  constructor(query: SignerQuery, listed: readonly ListedKey[]) {
    [this.#query, this.#listed] = [query, listed];
    const { account, keys: given = [] } = query;
    const named = listed.filter((one) => (one.byMain && one.account === account) || this.#hasGivenId(one.key));
    const first = [...given, ...named.map(({ key }) => key)];
    // Other versions of a PGP key may have other subkeys.
    const versions = listed.filter(({ key }) => first.some(({ fingerprint }) => fingerprint === key.fingerprint));
    const all = [...first, ...versions.map(({ key }) => key)];
    this.keys = [...new Map(all.map((key) => [key.fingerprint, key])).values()];
    this.#secrets = new Set(all.flatMap((key) => (key.kind === 'plugin' ? [] : secretsOf(key))));
  }

  #hasGivenId({ fingerprint, subkeys = [] }: PublicKey): boolean {
    return (this.#query.keyIds ?? []).some((id) => [fingerprint, ...subkeys].some((whole) => isPartOf(id, whole)));
  }

  #isWanted(key: PublicKey): boolean {
    return secretsOf(key).some((secret) => this.#secrets.has(secret)) || this.#hasGivenId(key);
  }

  #listingsOf({ keyId, kind }: Named): ListedKey[] {
    const listings = this.#byKeyId.get(keyId) ?? this.#listed.filter(({ key }) => key.answersTo(keyId));
    // Only listed ids are kept, since anyone can make up others.
    if (listings.length > 0) this.#byKeyId.set(keyId, listings);
    return listings.filter(({ key }) => key.kind === kind);
  }

  async #keysFor(named: Named, listings: readonly ListedKey[]): Promise<PublicKey[]> {
    const { kind, body, carried, keyId } = named;
    const brings = kind === 'ssh' ? listings.length === 0 : kind === 'pgp' && carried !== undefined;
    const own = brings && kind !== 'plugin' ? (await readAnonymousKeys(kind, body, carried)).keys : [];
    const others = [...own, ...(this.#query.keys ?? [])].filter((key) => key.kind === kind && key.answersTo(keyId));
    return [...listings.map(({ key }) => key), ...others];
  }

  /**
   * `signed` gives the claim with its bytes, which can be costly, and is called only for a match. `accountFor` chooses
   * among several accounts that have listed the key of a git signature.
   */
  async match(
    found: Credential | GitClaim,
    signed: () => Promise<Claim | undefined>,
    accountFor: (keyId: string) => Promise<string | undefined>,
  ): Promise<Match | undefined> {
    const isGit = 'armor' in found;
    const named = isGit ? await namedInArmor(found) : namedIn(found);
    if (!named) return undefined;
    const { keyId, kind, body } = named;
    const stated = isGit ? undefined : found.account;
    const listings = this.#listingsOf(named).filter(({ account }) => kind !== 'plugin' || account === stated);
    const keys = await this.#keysFor(named, listings);
    const { account: wanted, keyIds = [] } = this.#query;
    const isKey =
      keys.some((key) => this.#isWanted(key)) ||
      (keyId.length >= 16 && keyIds.some((id) => isPartOf(id, keyId) || isPartOf(keyId, id)));
    const owners = new Set(listings.map(({ account }) => account));
    if (!isKey && (wanted === undefined || (isGit ? !owners.has(wanted) : stated !== wanted))) return undefined;

    const isPlain = owners.size === 1 && listings.some(({ byMain }) => byMain);
    const account = (isGit ? (isPlain ? [...owners][0] : await accountFor(keyId)) : stated) ?? null;
    if (!isKey && account !== wanted) return undefined;
    const isOffMain = account !== null && !listings.some((one) => one.byMain && one.account === account);
    const who = { account, ...(isOffMain && { keyNotOnMain: true as const }) };
    const claim = keys.length > 0 ? await signed() : undefined;
    if (!claim) return { ...who, key: keys[0]?.fingerprint ?? keyId, check: 'unchecked' };
    for (const key of keys) {
      const checking = key.verify(claim.signed, body, keyId, isGit ? GIT_NAMESPACE : undefined);
      if ((await checking.catch(() => undefined))?.valid) return { ...who, key: key.fingerprint, check: 'valid' };
    }
    return { ...who, key: keys[0]?.fingerprint ?? keyId, check: 'invalid' };
  }
}
