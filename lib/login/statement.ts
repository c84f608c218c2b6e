// A login is a password that an account makes for itself: a signed statement of where it may be used, and until when.
import type { Account } from '../policy/types.js';
import type { SigningKey } from '../signing/types.js';

export interface Statement {
  /** The repository, as `loginUrl` spells it. */
  url: string;
  /** Left out by someone who cannot read the config yet. It then means the first account that lists the key. */
  account?: string;
  /** As a credential's `pub_key_id`. A PGP login may name the primary key although a subkey signs. */
  key: string;
  /** Seconds since 1970. */
  expires: number;
}

/** A password in the shape of a login. Nothing about it has been checked. */
export interface Login extends Statement {
  signed: Buffer;
  signature: Buffer;
}

/** The longest that we ask for is half of what a server takes, so two clocks need not agree closely. */
export const MAX_LOGIN_SECONDS = 24 * 3600;

// What is signed starts with this text and is longer than 33 bytes, so it can never pass for a fingerprint.
const PREFIX = 'dehub-login-v1.';
const SSH_NAMESPACE = 'dehub-login';
const MAX_PASSWORD_LENGTH = 8192;

export const nowInSeconds = (): number => Math.floor(Date.now() / 1000);

export async function makeLogin(key: SigningKey, { url, account, expires }: Omit<Statement, 'key'>): Promise<string> {
  const statement: Statement = { url, account, key: key.id, expires };
  const signed = `${PREFIX}${Buffer.from(JSON.stringify(statement)).toString('base64url')}`;
  const { body } = await key.sign(Buffer.from(signed), SSH_NAMESPACE);
  return `${signed}.${body.toString('base64url')}`;
}

export function readLogin(password: string): Login | undefined {
  if (!password.startsWith(PREFIX) || password.length > MAX_PASSWORD_LENGTH) return undefined;
  const [, statement, signature] = /^([\w-]+)\.([\w-]+)$/.exec(password.slice(PREFIX.length)) ?? [];
  if (!statement || !signature) return undefined;
  try {
    const { url, account, key, expires, ...others } = JSON.parse(Buffer.from(statement, 'base64url').toString());
    if (typeof url !== 'string' || typeof key !== 'string' || !Number.isSafeInteger(expires)) return undefined;
    // A field from a later version may narrow the login, so it cannot be ignored.
    if ((account !== undefined && typeof account !== 'string') || Object.keys(others).length > 0) return undefined;
    const signed = Buffer.from(`${PREFIX}${statement}`);
    return { url, account, key, expires, signed, signature: Buffer.from(signature, 'base64url') };
  } catch {
    return undefined;
  }
}

export function isCurrent({ expires }: Statement, now: number = nowInSeconds()): boolean {
  return now < expires && expires <= now + MAX_LOGIN_SECONDS;
}

/** The account whose key signed a login. Its `url` and `expires` are for the caller to judge. */
export async function accountOfLogin(login: Login, accounts: Iterable<Account>): Promise<string | undefined> {
  for (const { id, keys } of accounts) {
    if (login.account !== undefined && login.account !== id) continue;
    for (const key of keys) {
      // A plugin is the repository's own code, and does not run for someone who has not logged in.
      if (key.kind === 'plugin' || !key.answersTo(login.key)) continue;
      const check = await key.verify(login.signed, login.signature, login.key, SSH_NAMESPACE);
      // The only warning is for SHA-1, which old commits need and a fresh login does not.
      if (check.valid && !check.warning) return id;
    }
  }
  return undefined;
}
