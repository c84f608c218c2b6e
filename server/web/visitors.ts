import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Caller } from '../access/caller.js';
import { callerOf } from '../access/gate.js';
import { identify } from '../access/identify.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import type { Site } from './page-request.js';
import { Sessions } from './sessions.js';

function nameOf(caller: Caller): string {
  if (caller.kind === 'account') return caller.account;
  return caller.kind === 'token' && caller.id === 'admin' ? 'admin' : 'a token';
}

/** Who is looking at a page. No other part of the server reads cookies. */
export class Visitors {
  readonly hosting: Hosting;
  readonly sessions: Sessions;
  readonly #signedIn = new WeakMap<FastifyRequest, Site['session']>();

  constructor(hosting: Hosting) {
    this.hosting = hosting;
    this.sessions = new Sessions(hosting);
  }

  /** By the session, or without one by the Authorization header. A session whose password has died is ended. */
  async identify(request: FastifyRequest, reply: FastifyReply): Promise<Caller> {
    const session = await this.sessions.read(request);
    if (session) {
      try {
        const caller = await identify(this.hosting, { password: session.password, address: request.ip });
        this.#signedIn.set(request, { name: nameOf(caller), formToken: session.formToken });
        return caller;
      } catch (error) {
        if (!(error instanceof Problem) || error.kind !== 'unauthorized') throw error;
        this.sessions.end(reply);
      }
    }
    return callerOf(this.hosting, request);
  }

  site(request: FastifyRequest): Site {
    const { basePath, publicUrl, settings } = this.hosting;
    const session = settings.trustNetwork ? undefined : this.#signedIn.get(request);
    return { basePath, publicUrl, url: request.url, session, canSignIn: !settings.trustNetwork };
  }
}
