// How signers are named. A thread can change its own config, so an account name alone proves nothing.

import type { Claim, Signature } from '../model/claims.js';
import type { Policy } from '../policy/types.js';
import { listed } from '../policy/words.js';
import { tryCredential } from '../verify/signatures.js';
import type { ThreadCommit } from './commits.js';

export interface Person {
  /** Null for an anonymous signer. */
  account: string | null;
  /** The fingerprint of the primary key. */
  key: string;
  /** Set for an account's key that only a thread's own config lists, or that main has dropped. */
  keyNotOnMain?: true;
}

const MAX_ANONYMOUS_CHECKS = 50;

/** Who made these valid signatures, once each. Give `main` unless the commit is itself on main. */
export function signersOf(signatures: readonly Signature<Claim>[], main?: Policy): Person[] {
  const people = signatures.map(({ signer }): Person => {
    if (signer.kind !== 'account') return { account: null, key: signer.key };
    const { account, key } = signer;
    const isListed = !main || main.accounts.get(account)?.keys.some(({ fingerprint }) => fingerprint === key);
    return isListed ? { account, key } : { account, key, keyNotOnMain: true };
  });
  return [...new Map(people.map((person) => [personName(person), person])).values()];
}

export function personName({ account, key, keyNotOnMain }: Person): string {
  if (account === null) return `anonymous ${key.startsWith('SHA256:') ? key.slice(0, 23) : key.slice(-16)}`;
  return keyNotOnMain ? `${account} (key not on main)` : account;
}

/** Everyone with a signature in these commits that is valid under main's keys, in order of appearance. */
export async function peopleIn(main: Policy, commits: readonly ThreadCommit[]): Promise<Person[]> {
  const found = new Map<string, Signature>();
  let anonymousChecks = 0;
  for (const { fingerprint, credentials } of commits) {
    for (const credential of credentials) {
      const who = credential.account === undefined ? `key ${credential.pubKeyId}` : `account ${credential.account}`;
      if (!fingerprint || found.has(who)) continue;
      if (credential.account === undefined && ++anonymousChecks > MAX_ANONYMOUS_CHECKS) continue;
      const signature = await tryCredential(main, fingerprint, credential);
      if (signature) found.set(who, signature);
    }
  }
  return signersOf([...found.values()]);
}

export function namesOf(people: readonly Person[]): string {
  return listed(people.map(personName), 'and') || 'nobody';
}
