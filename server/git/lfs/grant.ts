// A grant stands in for a key or a token, for one LFS operation on one repository. Only the LFS routes know grants:
// anywhere else one is a wrong password. What it stands in for is looked up at every use, so it dies with that.
import { createHmac, randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { nowInSeconds } from '../../../lib/net/login/statement.js';
import { accountsOnMain } from '../../access/login.js';
import type { Caller } from '../../caller.js';
import type { Hosting } from '../../hosting.js';
import { createFile, ifPresent } from '../../store/files.js';
import type { Shelf } from '../../store/lfs-objects.js';
import { sameSecret } from '../../store/tokens.js';

export type Operation = 'download' | 'upload';

/** `key` is as a credential's `pub_key_id`, and `token` is a token's id. */
export type Holder = { account: string; key: string } | { token: string };

interface Grant {
  holder: Holder;
  shelfId: string;
  operation: Operation;
  /** Seconds since 1970. */
  expires: number;
}

/** The part of an LFS action that lets git-lfs in. */
export interface Pass {
  header?: { Authorization: string };
  expires_in?: number;
}

const PREFIX = 'dehub-lfs-v1.';
const GRANT_SECONDS = 3600;

export const isGrant = (password: string): boolean => password.startsWith(PREFIX);

/** In the data folder, so that all servers of a cluster share it. Deleting it ends every grant. */
const keyFile = ({ data }: Hosting): string => join(data.root, 'lfs-key');

async function readKey(hosting: Hosting): Promise<string | undefined> {
  const key = await ifPresent(readFile(keyFile(hosting), 'utf8'));
  if (key === undefined || /^[0-9a-f]{64}\n$/.test(key)) return key;
  throw new Error(`${keyFile(hosting)} is damaged. Delete it, and a new one is made.`);
}

/** The admin token has no file whose removal would end its grants, so they are tied to its secret. */
function sealed({ adminToken }: Hosting, key: string, grant: Grant): string {
  const text = PREFIX + Buffer.from(JSON.stringify(grant)).toString('base64url');
  const tie = 'token' in grant.holder && grant.holder.token === 'admin' ? adminToken.secret : '';
  return `${text}.${createHmac('sha256', key).update(`${text}\n${tie}`).digest('base64url')}`;
}

const passFor = (password: string, { expires }: Grant): Pass => ({
  header: { Authorization: `Bearer ${password}` },
  expires_in: expires - nowInSeconds(),
});

/** `wanted.expires` is when the login ends that it stands in for, if that has an end. */
export async function makeGrant(
  hosting: Hosting,
  wanted: Omit<Grant, 'expires'> & { expires?: number },
): Promise<Pass> {
  if (!(await readKey(hosting))) await createFile(keyFile(hosting), `${randomBytes(32).toString('hex')}\n`);
  const grant = { ...wanted, expires: Math.min(wanted.expires ?? Infinity, nowInSeconds() + GRANT_SECONDS) };
  return passFor(sealed(hosting, (await readKey(hosting)) as string, grant), grant);
}

async function unseal(hosting: Hosting, password: string): Promise<Grant | undefined> {
  const key = await readKey(hosting);
  try {
    const [text = ''] = password.slice(PREFIX.length).split('.');
    const grant: Grant = JSON.parse(Buffer.from(text, 'base64url').toString());
    return key !== undefined && sameSecret(password, sealed(hosting, key, grant)) ? grant : undefined;
  } catch {
    return undefined;
  }
}

async function callerFor(hosting: Hosting, holder: Holder, shelf: Shelf): Promise<Caller | undefined> {
  if ('token' in holder) {
    const token =
      holder.token === 'admin'
        ? { access: 'admin' as const, repositoryId: null }
        : await hosting.tokens.live(holder.token);
    return token && { kind: 'token', id: holder.token, access: token.access, repositoryId: token.repositoryId };
  }
  const accounts = await hosting.gitSlots.run(() => accountsOnMain(shelf));
  const keys = accounts.find(({ id }) => id === holder.account)?.keys ?? [];
  if (!keys.some((key) => key.kind !== 'plugin' && key.answersTo(holder.key))) return undefined;
  return { kind: 'account', account: holder.account, repositoryId: shelf.id };
}

/** Whom a grant stands in for, if it is good for this now. The pass is the same grant: none can prolong itself. */
export async function redeemGrant(
  hosting: Hosting,
  password: string,
  shelf: Shelf,
  operation: Operation,
): Promise<{ caller: Caller; pass: Pass } | undefined> {
  const grant = await unseal(hosting, password);
  if (!grant || grant.shelfId !== shelf.id) return undefined;
  if (grant.operation !== operation || grant.expires <= nowInSeconds()) return undefined;
  const caller = await callerFor(hosting, grant.holder, shelf);
  return caller && { caller, pass: passFor(password, grant) };
}
