// Turns a signed login into the account that a repository's main lists for its key, at this moment.
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Account } from '../../lib/core/formats/config/types.js';
import { Refused } from '../../lib/core/refusal.js';
import { policyOfCommit } from '../../lib/core/rules/policy/tree-policy.js';
import { MAIN_REF } from '../../lib/core/store/refs.js';
import { withRepository } from '../../lib/core/store/repository.js';
import { accountOfLogin, isCurrent, type Login } from '../../lib/net/login/statement.js';
import type { Caller } from '../caller.js';
import type { Hosting } from '../hosting.js';
import type { HostedRepository } from '../store/repositories.js';

/** Reading a config takes longer than finding no repository. Every refusal takes this long, so the time tells nothing. */
export const REFUSAL_MS = 250;

/** By commit id, which fixes the config and every key file. Where main stands is read anew for each request. */
const accountsByCommit = new LRUCache<string, Account[]>({ max: 256 });

export function accountsOnMain({ gitDir }: Pick<HostedRepository, 'gitDir'>): Promise<Account[]> {
  return withRepository(gitDir, async (repository) => {
    const tip = await repository.readRef(MAIN_REF);
    if (tip === undefined) return [];
    const accounts = accountsByCommit.get(tip) ?? [...(await policyOfCommit(repository, tip)).accounts.values()];
    accountsByCommit.set(tip, accounts);
    return accounts;
  });
}

/** The repository's name, if the login is for this server. No header of the request has a say in that. */
export function nameIn({ url }: Login, { publicUrl, settings }: Hosting): string | undefined {
  const alias =
    settings.url === undefined ? [publicUrl.replace(/\/\/(127\.0\.0\.1|\[::1\])(?=:|$)/, '//localhost')] : [];
  const base = [publicUrl, ...alias].find((candidate) => url.startsWith(`${candidate}/`));
  return base && url.slice(base.length + 1);
}

async function findCaller(hosting: Hosting, login: Login): Promise<Caller | undefined> {
  const name = nameIn(login, hosting);
  const repository = name !== undefined && isCurrent(login) ? await hosting.repositories.find(name) : undefined;
  if (!repository) return undefined;
  const account = await accountOfLogin(login, await accountsOnMain(repository));
  return account === undefined ? undefined : { kind: 'account', account, repositoryId: repository.id };
}

/** Looks at repositories in such a way that neither the time nor an error tells a private one from a missing one. */
async function discreetly<Found>(
  hosting: Hosting,
  search: () => Promise<Found | undefined>,
): Promise<Found | undefined> {
  const earliestRefusal = performance.now() + REFUSAL_MS;
  // A busy server says so before it looks. Once it has looked, any answer but a refusal would show what it found.
  const found = await hosting.gitSlots.run(() => search().catch((err: unknown) => unchecked(hosting, err)));
  if (!found) await sleep(Math.max(0, earliestRefusal - performance.now()));
  return found;
}

function unchecked({ log }: Hosting, err: unknown): undefined {
  log[err instanceof Refused ? 'warn' : 'error']({ err }, 'a login could not be checked');
}

/** The caller is bound to the repository that the login names, whichever one the request is about. */
export const callerOfLogin = (hosting: Hosting, login: Login): Promise<Caller | undefined> =>
  discreetly(hosting, () => findCaller(hosting, login));

/**
 * The account, by repository id, in each of these whose main lists the key that signed. The signature is checked
 * against each one's own copy of the key: two PGP keys can have one id, and two copies can hold different subkeys.
 */
export async function accountsOfSigner(
  hosting: Hosting,
  login: Login,
  repositories: readonly HostedRepository[],
): Promise<Map<string, string>> {
  const accounts = new Map<string, string>();
  async function accountIn(repository: HostedRepository): Promise<string | undefined> {
    const listed = await accountsOnMain(repository);
    return (await accountOfLogin(login, listed)) ?? accountOfLogin({ ...login, account: undefined }, listed);
  }
  await discreetly(hosting, async () => {
    for (const repository of repositories) {
      const account = await accountIn(repository).catch((err: unknown) => unchecked(hosting, err));
      if (account !== undefined) accounts.set(repository.id, account);
    }
    return accounts.size > 0 || repositories.some(({ visibility }) => visibility === 'public') || undefined;
  });
  return accounts;
}

/** Why a login was refused, as far as that can be said without looking at any repository. */
export function explainRefusedLogin(hosting: Hosting, login: Login): string {
  if (nameIn(login, hosting) === undefined) {
    return `That login is for another address. This server is ${hosting.publicUrl}: use that for the remote, or have DEHUB_URL corrected.`;
  }
  if (!isCurrent(login)) {
    return `That login has expired, or a clock is wrong (the server's says ${new Date().toISOString()}). Make a new one with \`dehub ${login.purpose}\`.`;
  }
  return 'Either there is no such repository, or no account on its main lists the key of that login.';
}
