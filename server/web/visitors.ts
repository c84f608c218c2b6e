import type { FastifyReply, FastifyRequest } from 'fastify';
import { readLogin } from '../../lib/net/login/statement.js';
import { callerOf } from '../access/gate.js';
import { identify } from '../access/identify.js';
import { accountsOfSigner } from '../access/login.js';
import type { Caller } from '../caller.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import { KeySessions } from '../store/key-sessions.js';
import type { Site } from './page-request.js';
import { type PageSession, type Proof, Sessions } from './sessions.js';

interface Visitor {
  caller: Caller;
  name: string;
}

function nameOf(caller: Caller): string {
  if (caller.kind === 'account') return caller.account;
  return caller.kind === 'token' && caller.id === 'admin' ? 'admin' : 'a token';
}

/** Who is looking at a page. No other part of the server reads cookies. */
export class Visitors {
  readonly hosting: Hosting;
  readonly sessions: Sessions;
  readonly keySessions: KeySessions;
  readonly #signedIn = new WeakMap<FastifyRequest, Site['session']>();

  constructor(hosting: Hosting) {
    this.hosting = hosting;
    this.sessions = new Sessions(hosting);
    this.keySessions = new KeySessions(hosting.data);
  }

  /**
   * By the session, or without one by the Authorization header. A session whose password has died is ended.
   * `name` is the repository that the page is about; without it, the page is about all of them.
   */
  async identify(request: FastifyRequest, reply: FastifyReply, name?: string): Promise<Caller> {
    const session = await this.sessions.read(request);
    if (session) {
      const visitor = await ('password' in session
        ? this.#byPassword(session.password, request.ip)
        : this.#byKey(session.keySession, name));
      if (visitor) {
        this.#signedIn.set(request, { name: visitor.name, formToken: session.formToken });
        return visitor.caller;
      }
      this.sessions.end(reply);
    }
    return callerOf(this.hosting, request);
  }

  async #byPassword(password: string, address: string): Promise<Visitor | undefined> {
    try {
      const caller = await identify(this.hosting, { password, address });
      return { caller, name: nameOf(caller) };
    } catch (error) {
      if (error instanceof Problem && error.kind === 'unauthorized') return undefined;
      throw error;
    }
  }

  async #byKey(secret: string, name: string | undefined): Promise<Visitor | undefined> {
    const { repositories, settings } = this.hosting;
    const session = settings.trustNetwork ? undefined : await this.keySessions.find(secret);
    const login = session && readLogin(session.request, 'browse');
    if (!login) return undefined;
    const asked = name === undefined ? await repositories.list() : [(await repositories.holderOf(name)) ?? []].flat();
    const accounts = await accountsOfSigner(this.hosting, login, asked);
    // One key may be a different account in each repository.
    const here = name === undefined ? undefined : [...accounts.values()][0];
    return { caller: { kind: 'browser', accounts }, name: here ?? session.account };
  }

  /** Signs the browser in, in place of whoever it was before. */
  async start(request: FastifyRequest, reply: FastifyReply, proof: Proof): Promise<void> {
    const earlier = await this.sessions.read(request);
    if (earlier && 'keySession' in earlier) await this.keySessions.end(earlier.keySession);
    await this.sessions.start(reply, proof);
  }

  async end(reply: FastifyReply, session: PageSession): Promise<void> {
    if ('keySession' in session) await this.keySessions.end(session.keySession);
    this.sessions.end(reply);
  }

  site(request: FastifyRequest): Site {
    const { basePath, publicUrl, ssh, settings } = this.hosting;
    const session = settings.trustNetwork ? undefined : this.#signedIn.get(request);
    return { basePath, publicUrl, ssh, url: request.url, session, canSignIn: !settings.trustNetwork };
  }
}
