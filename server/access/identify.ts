import { readLogin } from '../../lib/net/login/statement.js';
import type { Caller } from '../caller.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import { sameSecret } from '../store/tokens.js';
import { callerOfLogin, explainRefusedLogin } from './login.js';

export interface Attempt {
  password: string | undefined;
  /** The network address that it came from. */
  address: string;
}

/** The password of HTTP Basic (the user name means nothing) or of a Bearer header. */
export function passwordOf(authorization: string | undefined): string | undefined {
  const [, scheme, value = ''] = /^(basic|bearer) +(.*)$/i.exec(authorization ?? '') ?? [];
  if (scheme?.toLowerCase() !== 'basic') return value || undefined;
  const pair = Buffer.from(value, 'base64').toString();
  const colon = pair.indexOf(':');
  // https://TOKEN@host/ sends the token as the user name.
  return pair.slice(colon + 1) || pair.slice(0, colon) || undefined;
}

/** Every kind of password is tried here, and nowhere else. Undefined means that it is wrong. */
async function ownerOf(hosting: Hosting, password: string): Promise<Caller | undefined> {
  if (sameSecret(password, hosting.adminToken.secret)) {
    return { kind: 'token', id: 'admin', access: 'admin', repositoryId: null };
  }
  const login = readLogin(password);
  if (login) return callerOfLogin(hosting, login);
  const token = await hosting.tokens.check(password);
  return token && { kind: 'token', id: token.id, access: token.access, repositoryId: token.repositoryId };
}

/** Turns a password into a caller. A wrong one throws: it never makes a guest. */
export async function identify(hosting: Hosting, attempt: Attempt): Promise<Caller> {
  const { password, address } = attempt;
  const { trustNetwork } = hosting.settings;
  if (password === undefined || password === 'guest') {
    if (trustNetwork) return { kind: 'network' };
    return { kind: password === undefined ? 'anonymous' : 'guest' };
  }
  // The right password is turned away too, or the limit would not slow down guessing.
  if (hosting.failedLogins.isSpent(address)) {
    if (trustNetwork) return { kind: 'network' };
    throw new Problem('rate-limited', 'Too many wrong passwords came from your address. Try again in a minute.');
  }
  const caller = await ownerOf(hosting, password);
  if (!caller) {
    hosting.failedLogins.count(address);
    hosting.events.emit('failedLogin', address);
  }
  // Where logins are off, a password can only add to what everyone may do.
  if (trustNetwork) return caller?.kind === 'token' && caller.access === 'admin' ? caller : { kind: 'network' };
  if (caller) return caller;
  const login = readLogin(password);
  if (login) throw new Problem('unauthorized', explainRefusedLogin(hosting, login));
  throw new Problem(
    'unauthorized',
    'That password is wrong, has expired or was revoked. Use a token, or run `dehub setup` to log in with your key.',
  );
}
