import type { Pusher } from '../lib/core/rules/admission/push.js';
import type { HostedRepository } from './store/repositories.js';
import { ACCESS_LEVELS, type AccessLevel } from './store/tokens.js';

/** Who sent a request. */
export type Caller =
  /** Gave no password. */
  | { kind: 'anonymous' }
  /** Gave the password `guest`. */
  | { kind: 'guest' }
  /** Logged in with a key that one repository's `main` lists. */
  | { kind: 'account'; account: string; repositoryId: string }
  /** A browser that `dehub browse` signed in. Of the repositories asked about, it has an account in those whose ids are here. */
  | { kind: 'browser'; accounts: ReadonlyMap<string, string> }
  /** `repositoryId` is null for a token that covers all. The admin token has the id `admin`. */
  | { kind: 'token'; id: string; access: AccessLevel; repositoryId: string | null }
  /** Anyone at all, on a server that trusts its network. */
  | { kind: 'network' };

/**
 * The one rule of who may do what, for git, the API and the pages alike. `write` only lets a push be judged.
 * Without a repository the question is about the whole server.
 */
export function may(caller: Caller, need: AccessLevel, repository?: HostedRepository): boolean {
  const isPublic = repository?.visibility === 'public';
  if (need === 'read' && isPublic) return true;
  switch (caller.kind) {
    case 'anonymous':
      return false;
    case 'guest':
      return need === 'write' && isPublic;
    case 'network':
      return need !== 'admin';
    case 'account':
      return need !== 'admin' && caller.repositoryId === repository?.id;
    case 'browser':
      return need === 'read' && repository !== undefined && caller.accounts.has(repository.id);
    case 'token':
      return (
        (caller.repositoryId === null || caller.repositoryId === repository?.id) &&
        ACCESS_LEVELS.indexOf(caller.access) >= ACCESS_LEVELS.indexOf(need)
      );
  }
}

/** The account that the caller is in this repository, if any. */
export function accountIn(caller: Caller, repositoryId: string): string | undefined {
  if (caller.kind === 'browser') return caller.accounts.get(repositoryId);
  return caller.kind === 'account' && caller.repositoryId === repositoryId ? caller.account : undefined;
}

export const mayCreateByPushing = (caller: Caller): boolean => caller.kind === 'network' || may(caller, 'admin');

/** What a caller who may write is to the protocol. */
export function pusherOf(caller: Caller): Pusher {
  if (caller.kind === 'account') return { kind: 'account', account: caller.account };
  return { kind: caller.kind === 'token' || caller.kind === 'network' ? 'operator' : 'guest' };
}

/** For logs and webhooks. Never a secret. */
export function describeCaller(caller: Caller): string {
  if (caller.kind === 'account') return `account:${caller.account}`;
  return caller.kind === 'token' ? `token:${caller.id}` : caller.kind;
}
