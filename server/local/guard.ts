// These pages sign with the user's key. So only the browser that was given the printed address may see or use them.
import { randomBytes } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Problem } from '../problem.js';
import { sameSecret } from '../store/tokens.js';

const COOKIE = 'dehub-web';

const newSecret = (bytes = 24): string => randomBytes(bytes).toString('base64url');

export class Guard {
  /** In the printed address. */
  readonly secret = newSecret();
  /**
   * A browser sends a host's cookies to every port of it, where another user's program may listen. It sends ours only
   * below this path, which such a program cannot guess.
   */
  readonly basePath = `/${newSecret(12)}`;
  readonly formToken = newSecret();
  readonly #cookie = newSecret();
  /** Known once the server listens. */
  origin = '';

  /** Another name for this address would be another site's, after DNS rebinding. A form must say that it is ours. */
  requireOwnAddress({ headers: { host, origin }, method }: FastifyRequest): void {
    if (host !== new URL(this.origin).host) throw new Problem('forbidden', 'Use the address that `dehub web` printed.');
    if (origin === this.origin || (origin === undefined && (method === 'GET' || method === 'HEAD'))) return;
    throw new Problem('forbidden', 'That request came from another site.');
  }

  exchange(secret: unknown, reply: FastifyReply): void {
    if (!sameSecret(`${secret}`, this.secret)) throw this.#stranger();
    reply.setCookie(COOKIE, this.#cookie, { path: this.basePath, httpOnly: true, sameSite: 'lax' });
  }

  requireCookie({ cookies }: FastifyRequest): void {
    if (!sameSecret(cookies[COOKIE] ?? '', this.#cookie)) throw this.#stranger();
  }

  requireFormToken(token: string | undefined): void {
    if (!sameSecret(token ?? '', this.formToken))
      throw new Problem('forbidden', 'That form is not from these pages. Nothing was signed.');
  }

  #stranger(): Problem {
    return new Problem('forbidden', 'Open the whole address that `dehub web` printed. It is new for each run.');
  }
}
