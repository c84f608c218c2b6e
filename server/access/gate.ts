import type { FastifyRequest } from 'fastify';
import { type Caller, may } from '../caller.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import { checkName, withoutGitEnding } from '../store/names.js';
import { type HostedRepository, noSuchRepository } from '../store/repositories.js';
import type { AccessLevel } from '../store/tokens.js';
import { identify, passwordOf } from './identify.js';

/** A request about one repository, before anything has been allowed. */
export interface Visit {
  caller: Caller;
  name: string;
  repository: HostedRepository | undefined;
  /** The repository whose name differs from this one only in letter case. */
  otherCase?: HostedRepository;
}

/** The two route patterns of a path below a repository: for NAME and for GROUP/NAME. */
export const repositoryRoutes = (rest: string, prefix = ''): string[] => [
  `${prefix}/:first${rest}`,
  `${prefix}/:first/:second${rest}`,
];

/** The name in a request to one of `repositoryRoutes`. */
export function repositoryName(request: FastifyRequest): string {
  const { first, second } = request.params as { first: string; second?: string };
  // A slash inside a part was sent encoded. It is put back so, and no name holds a "%".
  const parts = (second === undefined ? [first] : [first, second]).map((part) => part.replaceAll('/', '%2F'));
  return withoutGitEnding(parts.join('/'));
}

/** Who sent a request that is about no one repository. */
export function callerOf(hosting: Hosting, request: FastifyRequest): Promise<Caller> {
  return identify(hosting, { password: passwordOf(request.headers.authorization), address: request.ip });
}

/** `password` replaces the one in the Authorization header, for a page that keeps it in a cookie. */
export async function visit(
  hosting: Hosting,
  request: FastifyRequest,
  password = passwordOf(request.headers.authorization),
): Promise<Visit> {
  return visitBy(hosting, await identify(hosting, { password, address: request.ip }), repositoryName(request));
}

export async function visitBy({ repositories }: Hosting, caller: Caller, name: string): Promise<Visit> {
  const holder = await repositories.holderOf(name);
  if (holder?.name === name) return { caller, name, repository: holder };
  return { caller, name, repository: undefined, otherCase: holder };
}

const logIn = (): Problem =>
  new Problem(
    'unauthorized',
    'Log in: give a token as the password, run `dehub setup` to use your key, or be "guest" on a public repository.',
  );

const needs = (need: AccessLevel, what: string): Problem =>
  new Problem('forbidden', `This needs ${need} access to ${what}, which this login does not have.`);

/** The repository, if the caller may do this there. One that they may not read is answered as a missing one is. */
export function allow({ caller, name, repository, otherCase }: Visit, need: AccessLevel): HostedRepository {
  if (repository && may(caller, need, repository)) return repository;
  if (otherCase && may(caller, 'read', otherCase)) {
    throw new Problem(
      'not-found',
      `There is no repository ${name}, but there is ${otherCase.name}. Spell it that way.`,
    );
  }
  if (caller.kind === 'anonymous') throw logIn();
  if (repository && may(caller, 'read', repository)) throw needs(need, name);
  if (may(caller, 'read')) checkName(name);
  throw noSuchRepository();
}

export function allowOnServer(caller: Caller, need: AccessLevel): void {
  if (may(caller, need)) return;
  throw caller.kind === 'anonymous' ? logIn() : needs(need, 'all repositories');
}

/** The repositories that a caller may see, sorted by name. */
export async function visibleRepositories(hosting: Hosting, caller: Caller): Promise<HostedRepository[]> {
  const all = await hosting.repositories.list((err) => hosting.log.error({ err }, 'a repository cannot be read'));
  return all.filter((repository) => may(caller, 'read', repository));
}
