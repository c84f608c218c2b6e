// Turns a key that sshd has checked into a caller. From there on, the rules are those of HTTP.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { allow, type Visit, visitBy } from '../../access/gate.js';
import { REFUSAL_MS } from '../../access/login.js';
import type { Caller } from '../../caller.js';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import type { HostedRepository } from '../../store/repositories.js';
import { accountOfKey, type KeyIndex } from './key-index.js';

export interface KeyHolder {
  hosting: Hosting;
  index: KeyIndex;
  key: string;
  address: string;
}

export interface AllowedVisit extends Visit {
  repository: HostedRepository;
}

export const ANOTHER_KEY = "To use another key: export GIT_SSH_COMMAND='ssh -o IdentitiesOnly=yes -i KEY_FILE'";

export const unlisted = (key: string): Problem =>
  new Problem('unauthorized', `No project here lists the key ${key} any more. Ask a member to add it.`);

async function callerAt({ hosting, index, key }: KeyHolder, repository?: HostedRepository): Promise<Caller> {
  if (repository) {
    // Any answer but that for a stranger would show that the repository exists.
    const account = await accountOfKey(repository, key).catch((err) => {
      hosting.log.warn({ err, repository: repository.name }, 'an SSH key could not be checked');
    });
    if (account !== undefined) return { kind: 'account', account, repositoryId: repository.id };
  }
  if (await index.isListed(key)) return { kind: 'guest' };
  throw unlisted(key);
}

/** Reads main anew each time. --trust-network has no say here: a key is always somebody's. */
async function allowNow(holder: KeyHolder, name: string, need: 'read' | 'write'): Promise<AllowedVisit> {
  const found = await visitBy(holder.hosting, { kind: 'anonymous' }, name);
  const visit = { ...found, caller: await callerAt(holder, found.repository ?? found.otherCase) };
  return { ...visit, repository: allow(visit, need) };
}

export async function allowKey(holder: KeyHolder, name: string, need: 'read' | 'write'): Promise<AllowedVisit> {
  const { hosting, key } = holder;
  const earliestRefusal = performance.now() + REFUSAL_MS;
  try {
    return await hosting.gitSlots.run(() => allowNow(holder, name, need));
  } catch (error) {
    await sleep(Math.max(0, earliestRefusal - performance.now()));
    if (!(error instanceof Problem) || error.kind !== 'not-found') throw error;
    const creating = `A new project is first published with a token: dehub create ${hosting.publicUrl}/NAME.git`;
    throw new Problem('not-found', `${error.message}\nYou came with the key ${key}.\n${ANOTHER_KEY}\n${creating}`);
  }
}

/**
 * A client can keep a command open, and hold back the end of a request. So each request is allowed anew, once it has
 * said all that it asks for. The caller holds one of `gitSlots`.
 */
export async function allowAgain(
  holder: KeyHolder,
  before: AllowedVisit,
  need: 'read' | 'write',
): Promise<AllowedVisit> {
  const now = await allowNow(holder, before.name, need);
  if (now.repository.id === before.repository.id && isDeepStrictEqual(now.caller, before.caller)) return now;
  throw new Problem('forbidden', `The repository, or whose key ${holder.key} is there, has just changed. Try again.`);
}
