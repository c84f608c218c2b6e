// A login is a password that an account makes for itself: a signed statement of where it may be used, and until when.
import { randomBytes } from 'node:crypto';
import type { Account } from '../../core/formats/config/types.js';

export interface LoginStatement {
  /** The repository, as `loginUrl` spells it. */
  url: string;
  /** Left out by someone who cannot read the config yet. It then means the first account that lists the key. */
  account?: string;
  /** As a credential's `pub_key_id`. A PGP login may name the primary key although a subkey signs. */
  key: string;
  /** Seconds since 1970. */
  expires: number;
  /** Makes each request for a browser's session a different text, since a server takes it once. No login has one. */
  nonce?: string;
}

/** `browse` asks for a browser's session. It is part of what is signed, so neither can pass for the other. */
export type Purpose = 'login' | 'browse';

/** A password in the shape of a login. Nothing about it has been checked. */
export interface Login extends LoginStatement {
  purpose: Purpose;
  signed: Buffer;
  signature: Buffer;
}

/** The longest that we ask for is half of what a server takes, so two clocks need not agree closely. */
export const MAX_LOGIN_SECONDS = 24 * 3600;

/** The same for a request for a session, which is sent as soon as it is signed. */
export const MAX_BROWSE_SECONDS = 20 * 60;

// What is signed starts with this text and is longer than 33 bytes, so it can never pass for a fingerprint.
const prefixOf = (purpose: Purpose): string => `dehub-${purpose}-v1.`;
const namespaceOf = (purpose: Purpose): string => `dehub-${purpose}`;
const MAX_PASSWORD_LENGTH = 8192;

export const nowInSeconds = (): number => Math.floor(Date.now() / 1000);

export async function makeLogin(
  key: { id: string; sign(data: Uint8Array, namespace: string): Promise<{ body: Buffer }> },
  { url, account, expires }: Omit<LoginStatement, 'key' | 'nonce'>,
  purpose: Purpose = 'login',
): Promise<string> {
  const nonce = purpose === 'browse' ? randomBytes(16).toString('base64url') : undefined;
  const statement: LoginStatement = { url, account, key: key.id, expires, nonce };
  const signed = `${prefixOf(purpose)}${Buffer.from(JSON.stringify(statement)).toString('base64url')}`;
  const { body } = await key.sign(Buffer.from(signed), namespaceOf(purpose));
  return `${signed}.${body.toString('base64url')}`;
}

export function readLogin(password: string, purpose: Purpose = 'login'): Login | undefined {
  const prefix = prefixOf(purpose);
  if (!password.startsWith(prefix) || password.length > MAX_PASSWORD_LENGTH) return undefined;
  const [, statement, signature] = /^([\w-]+)\.([\w-]+)$/.exec(password.slice(prefix.length)) ?? [];
  if (!statement || !signature) return undefined;
  try {
    const { url, account, key, expires, nonce, ...others } = JSON.parse(Buffer.from(statement, 'base64url').toString());
    if (typeof url !== 'string' || typeof key !== 'string' || !Number.isSafeInteger(expires)) return undefined;
    // A field from a later version may narrow the login, so it cannot be ignored.
    if ((account !== undefined && typeof account !== 'string') || Object.keys(others).length > 0) return undefined;
    if (typeof nonce !== (purpose === 'browse' ? 'string' : 'undefined')) return undefined;
    const signed = Buffer.from(`${prefix}${statement}`);
    return { url, account, key, expires, purpose, signed, signature: Buffer.from(signature, 'base64url') };
  } catch {
    return undefined;
  }
}

export function isCurrent(
  { expires, purpose }: LoginStatement & { purpose?: Purpose },
  now: number = nowInSeconds(),
): boolean {
  return now < expires && expires <= now + (purpose === 'browse' ? MAX_BROWSE_SECONDS : MAX_LOGIN_SECONDS);
}

/** The account whose key signed a login. Its `url` and `expires` are for the caller to judge. */
export async function accountOfLogin(login: Login, accounts: Iterable<Account>): Promise<string | undefined> {
  for (const { id, keys } of accounts) {
    if (login.account !== undefined && login.account !== id) continue;
    for (const key of keys) {
      // A plugin is the repository's own code, and does not run for someone who has not logged in.
      if (key.kind === 'plugin' || !key.answersTo(login.key)) continue;
      const check = await key.verify(login.signed, login.signature, login.key, namespaceOf(login.purpose));
      // The only warning is for SHA-1, which old commits need and a fresh login does not.
      if (check.valid && !check.warning) return id;
    }
  }
  return undefined;
}
