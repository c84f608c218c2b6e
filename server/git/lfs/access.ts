// Who may download and upload: whoever may read and write the repository, except that a guest never uploads.
import type { FastifyRequest } from 'fastify';
import { quoted } from '../../../lib/core/text.js';
import { readLogin } from '../../../lib/net/login/statement.js';
import { allow, repositoryName, type Visit, visit } from '../../access/gate.js';
import { passwordOf } from '../../access/identify.js';
import { type Caller, mayCreateByPushing } from '../../caller.js';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import type { Shelf } from '../../store/lfs-objects.js';
import { keepWaiting, waitingShelf } from '../../store/lfs-waiting.js';
import { checkName } from '../../store/names.js';
import { isGrant, makeGrant, type Operation, type Pass, redeemGrant } from './grant.js';

export interface LfsVisit extends Visit {
  shelf: Shelf;
  /** What lets the same caller make the transfers that follow, without its password being sent back. */
  pass(): Promise<Pass>;
}

const AS_GUEST: Pass = { header: { Authorization: 'Bearer guest' } };

export const lfsUrl = (base: string, name: string): string => `${base}/${name}.git/info/lfs`;

/** Whoever may read gets this far for an upload too: a guest's push may name only objects that are here already. */
async function shelfFor({ data }: Hosting, asked: Visit, operation: Operation): Promise<Shelf> {
  const { caller, name, repository, otherCase } = asked;
  if (operation === 'download' || repository || otherCase || !mayCreateByPushing(caller)) return allow(asked, 'read');
  checkName(name);
  const shelf = waitingShelf(data, name);
  await keepWaiting(shelf);
  return shelf;
}

export function allowUpload(asked: LfsVisit): void {
  if (!asked.shelf.isWaiting) allow(asked, 'write');
  if (asked.caller.kind !== 'guest') return;
  throw new Problem('forbidden', 'Guests cannot upload LFS files. Log in with an account (dehub setup) or a token.');
}

async function passOf(
  hosting: Hosting,
  caller: Caller,
  login: { key: string; expires?: number } | undefined,
  { id }: Shelf,
  operation: Operation,
): Promise<Pass> {
  const scope = { shelfId: id, operation };
  if (caller.kind === 'anonymous' || caller.kind === 'network') return {};
  if (caller.kind === 'token') return makeGrant(hosting, { ...scope, holder: { token: caller.id } });
  if (caller.kind !== 'account' || caller.repositoryId !== id || !login) return AS_GUEST;
  return makeGrant(hosting, { ...scope, holder: { account: caller.account, key: login.key }, expires: login.expires });
}

/** A visit by someone who may read the repository, or create it. An upload needs `allowUpload` as well. */
export async function lfsVisit(hosting: Hosting, request: FastifyRequest, operation: Operation): Promise<LfsVisit> {
  const password = passwordOf(request.headers.authorization) ?? '';
  if (!isGrant(password)) {
    const asked = await visit(hosting, request);
    const shelf = await shelfFor(hosting, asked, operation);
    return { ...asked, shelf, pass: () => passOf(hosting, asked.caller, readLogin(password), shelf, operation) };
  }
  const name = repositoryName(request);
  const repository = await hosting.repositories.find(name);
  const redeemed = await redeemGrant(hosting, password, repository ?? waitingShelf(hosting.data, name), operation);
  if (!redeemed) {
    throw new Problem('unauthorized', 'That LFS login has ended, or is for something else. Run the command again.');
  }
  const asked = { caller: redeemed.caller, name, repository };
  return { ...asked, shelf: await shelfFor(hosting, asked, operation), pass: async () => redeemed.pass };
}

/**
 * What `git-lfs-authenticate PATH OPERATION` prints, as JSON. `key` is the id (`SHA256:…`) of the key that the caller
 * came with. Throws a `Problem` for a caller who may not read the repository.
 */
export async function authenticateForLfs(
  hosting: Hosting,
  asked: Visit,
  operation: string,
  key: string,
): Promise<Pass & { href: string }> {
  if (operation !== 'download' && operation !== 'upload') {
    throw new Problem('bad-request', `git-lfs-authenticate takes download or upload, not ${quoted(operation)}.`);
  }
  const shelf = await shelfFor(hosting, asked, operation);
  const pass = await passOf(hosting, asked.caller, { key }, shelf, operation);
  return { href: lfsUrl(hosting.publicUrl, shelf.name), ...pass };
}
