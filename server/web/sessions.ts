// A browser's session is its password, sealed in a cookie and checked anew at every request. So it ends the moment
// that the password stops working, and whoever copies the cookie has nothing that git or the API would take.
// One from `dehub browse` holds no password, but the secret that names its file in the data folder.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { CookieSerializeOptions } from '@fastify/cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { nowInSeconds, readLogin } from '../../lib/net/login/statement.js';
import type { Hosting } from '../hosting.js';
import { createFile, ifPresent } from '../store/files.js';
import { SESSION_SECONDS } from '../store/key-sessions.js';

export type Proof = { password: string } | { keySession: string };

export type PageSession = Proof & {
  /** What the sign-out form must carry. */
  formToken: string;
  /** Seconds since 1970. */
  expires: number;
};

const COOKIE = 'dehub-session';
const [WITH_PASSWORD, WITH_KEY] = ['v1.', 'v2.'];
const [NONCE_BYTES, TAG_BYTES] = [12, 16];

export const newFormToken = (): string => randomBytes(24).toString('base64url');

export function cookieOptions({ basePath, publicUrl }: Hosting): CookieSerializeOptions {
  return { path: basePath || '/', httpOnly: true, sameSite: 'lax', secure: publicUrl.startsWith('https:') };
}

export class Sessions {
  readonly #hosting: Hosting;
  /** In the data folder, so that all servers of a cluster share it. Deleting it signs everyone out. */
  readonly #keyFile: string;

  constructor(hosting: Hosting) {
    this.#hosting = hosting;
    this.#keyFile = join(hosting.data.root, 'session-key');
  }

  async start(reply: FastifyReply, proof: Proof): Promise<void> {
    if (!(await this.#key())) await createFile(this.#keyFile, `${randomBytes(32).toString('hex')}\n`);
    const key = await this.#key();
    if (key?.length !== 32) throw new Error(`${this.#keyFile} is damaged. Delete it, and a new one is made.`);
    const login = 'password' in proof ? readLogin(proof.password) : undefined;
    const expires = Math.min(nowInSeconds() + SESSION_SECONDS, login?.expires ?? Number.MAX_VALUE);
    const session: PageSession = { ...proof, formToken: newFormToken(), expires };
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', key, nonce);
    const secret = Buffer.concat([cipher.update(JSON.stringify(session)), cipher.final()]);
    const sealed = Buffer.concat([nonce, cipher.getAuthTag(), secret]).toString('base64url');
    const format = 'password' in proof ? WITH_PASSWORD : WITH_KEY;
    reply.setCookie(COOKIE, format + sealed, { ...cookieOptions(this.#hosting), maxAge: expires - nowInSeconds() });
  }

  /** The session that this server sealed, if it has not run out. Its password has not been checked. */
  async read(request: FastifyRequest): Promise<PageSession | undefined> {
    const cookie = request.cookies[COOKIE];
    const format = [WITH_PASSWORD, WITH_KEY].find((prefix) => cookie?.startsWith(prefix));
    const key = format && (await this.#key());
    if (!cookie || !key) return undefined;
    const sealed = Buffer.from(cookie.slice(format.length), 'base64url');
    try {
      const nonce = sealed.subarray(0, NONCE_BYTES);
      const decipher = createDecipheriv('aes-256-gcm', key, nonce, { authTagLength: TAG_BYTES });
      decipher.setAuthTag(sealed.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
      const text = Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]);
      const session: PageSession = JSON.parse(text.toString());
      return session.expires > nowInSeconds() ? session : undefined;
    } catch {
      return undefined;
    }
  }

  end(reply: FastifyReply): void {
    reply.clearCookie(COOKIE, cookieOptions(this.#hosting));
  }

  async #key(): Promise<Buffer | undefined> {
    const text = await ifPresent(readFile(this.#keyFile, 'utf8'));
    return text === undefined ? undefined : Buffer.from(text.trim(), 'hex');
  }
}
