// Turns a signed login into the account that a repository's main lists for its key, at this moment.
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { MAIN_REF, readRef } from '../../lib/git/refs.js';
import { withRepository } from '../../lib/git/repository.js';
import { accountOfLogin, isCurrent, type Login } from '../../lib/login/statement.js';
import type { Account } from '../../lib/policy/types.js';
import { Refused } from '../../lib/refusal.js';
import { policyOfCommit } from '../../lib/verify/tree-policy.js';
import type { HostedRepository } from '../data/repositories.js';
import type { Hosting } from '../hosting.js';
import type { Caller } from './caller.js';

/** Reading a config takes longer than finding no repository. Every refusal takes this long, so the time tells nothing. */
const REFUSAL_MS = 250;

/** By commit id, which fixes the config and every key file. Where main stands is read anew for each request. */
const accountsByCommit = new LRUCache<string, Account[]>({ max: 256 });

export function accountsOnMain({ gitDir }: Pick<HostedRepository, 'gitDir'>): Promise<Account[]> {
  return withRepository(gitDir, async (repository) => {
    const tip = await readRef(repository, MAIN_REF);
    if (tip === undefined) return [];
    const accounts = accountsByCommit.get(tip) ?? [...(await policyOfCommit(repository, tip)).accounts.values()];
    accountsByCommit.set(tip, accounts);
    return accounts;
  });
}

/** The repository's name, if the login is for this server. No header of the request has a say in that. */
function nameIn({ url }: Login, { publicUrl, settings }: Hosting): string | undefined {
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

/** The caller is bound to the repository that the login names, whichever one the request is about. */
export async function callerOfLogin(hosting: Hosting, login: Login): Promise<Caller | undefined> {
  const earliestRefusal = performance.now() + REFUSAL_MS;
  // A busy server says so before it looks. Once it has looked, any answer but a refusal would show what it found.
  const caller = await hosting.gitSlots.run(() =>
    findCaller(hosting, login).catch((err: unknown) => {
      hosting.log[err instanceof Refused ? 'warn' : 'error']({ err }, 'a login could not be checked');
      return undefined;
    }),
  );
  if (!caller) await sleep(Math.max(0, earliestRefusal - performance.now()));
  return caller;
}

/** Why a login was refused, as far as that can be said without looking at any repository. */
export function explainRefusedLogin(hosting: Hosting, login: Login): string {
  if (nameIn(login, hosting) === undefined) {
    return `That login is for another address. This server is ${hosting.publicUrl}: use that for the remote, or have DEHUB_URL corrected.`;
  }
  if (!isCurrent(login)) {
    return `That login has expired, or a clock is wrong (the server's says ${new Date().toISOString()}). Make a new one with \`dehub login\`.`;
  }
  return 'Either there is no such repository, or no account on its main lists the key of that login.';
}
