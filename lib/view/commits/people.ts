// How signers are named. A thread can change its own config, so an account name alone proves nothing.
import type { Policy } from '../../core/formats/config/types.js';
import { listsKey } from '../../core/formats/config/types.js';
import { Refused } from '../../core/refusal.js';
import { tryClaim, tryCredential } from '../../core/rules/history/signatures.js';
import type { Claim, Signature } from '../../core/rules/model/claims.js';
import { tryStatement } from '../../core/rules/model/commit.js';
import { commitSignature } from '../../core/rules/model/git-signature.js';
import { headersOf } from '../../core/store/headers.js';
import type { Commit } from '../../core/store/objects.js';
import type { Repository } from '../../core/store/repository.js';
import { listed } from '../rules/words.js';
import type { ThreadCommit } from './thread-commit.js';

export interface Person {
  /** Null for an anonymous signer. */
  account: string | null;
  /** The fingerprint of the primary key. */
  key: string;
  /** Set for an account's key that only a thread's own config lists, or that main has dropped. */
  keyNotOnMain?: true;
  /** Set in a review, for a key that main once listed for the account. */
  withdrawn?: true;
}

const MAX_ANONYMOUS_CHECKS = 50;

/** Who made these valid signatures, once each. Give `main` unless the commit is itself on main. */
export function signersOf(signatures: readonly Signature<Claim>[], main?: Policy): Person[] {
  const people = signatures.map(({ signer }): Person => {
    if (signer.kind !== 'account') return { account: null, key: signer.key };
    const { account, key } = signer;
    const isListed = !main || listsKey(main.accounts.get(account), key);
    return isListed ? { account, key } : { account, key, keyNotOnMain: true };
  });
  return [...new Map(people.map((person) => [personName(person), person])).values()];
}

export function personName({ account, key, keyNotOnMain, withdrawn }: Person): string {
  if (account === null) return `anonymous ${key.startsWith('SHA256:') ? key.slice(0, 23) : key.slice(-16)}`;
  if (withdrawn) return `${account} (key withdrawn)`;
  return keyNotOnMain ? `${account} (key not on main)` : account;
}

/** A commit's git signature, if it has one that is valid under this policy. An SSH one may be anonymous. */
export async function gitSignatureOf(policy: Policy, commit: Commit): Promise<Signature<Claim> | undefined> {
  try {
    return await tryClaim(policy, commitSignature(commit, headersOf(commit), true));
  } catch (error) {
    if (error instanceof Refused) return undefined;
    throw error;
  }
}

/** Whose work a git signature makes a commit. Beside a payload or approvals it only places one, as any rebase does. */
export async function soleSignerOf(policy: Policy, commit: Commit): Promise<Signature<Claim>['signer'] | undefined> {
  return tryStatement(commit, 2)?.form === 'plain' ? (await gitSignatureOf(policy, commit))?.signer : undefined;
}

/** Everyone with a signature in these commits that is valid under main's keys, in order of appearance. */
export async function peopleIn(
  repository: Repository,
  main: Policy,
  commits: readonly ThreadCommit[],
): Promise<Person[]> {
  const found = new Map<string, Signature<Claim>>();
  let anonymousChecks = 0;
  for (const { id, type, fingerprint, credentials } of commits) {
    const byGit = type === 'change' && !fingerprint && (await gitSignatureOf(main, await repository.commit(id)));
    if (byGit) {
      const { signer } = byGit;
      const who = signer.kind === 'account' ? `account ${signer.account}` : `key ${signer.key}`;
      if (!found.has(who) && (signer.kind === 'account' || ++anonymousChecks <= MAX_ANONYMOUS_CHECKS))
        found.set(who, byGit);
    }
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
