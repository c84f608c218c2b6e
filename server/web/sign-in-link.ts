// The server's half of `dehub browse`. docs/logins.md describes the exchange.
import type { FastifyInstance } from 'fastify';
import { readLogin } from '../../lib/net/login/statement.js';
import { repositoryName, repositoryRoutes } from '../access/gate.js';
import { callerOfLogin, explainRefusedLogin, nameIn } from '../access/login.js';
import { sendError } from '../errors.js';
import { Problem } from '../problem.js';
import { RateLimit } from '../rate.js';
import { withQuery } from './links.js';
import { FORM_BYTES, formOf } from './sign-in.js';
import { HTML } from './views/layout.js';
import { signInLinkPage } from './views/sign-in.js';
import type { Visitors } from './visitors.js';

/** Each leaves files in the data folder. */
const LINKS_PER_MINUTE = 30;

const deadLink = (): Problem =>
  new Problem('forbidden', 'That link has been used, or is more than a minute old. Run `dehub browse` again.');

export function signInLinkRoutes(app: FastifyInstance, visitors: Visitors): void {
  const { hosting, keySessions } = visitors;
  const links = new RateLimit(LINKS_PER_MINUTE);

  async function linkFor(text: string, name: string, address: string): Promise<string> {
    if (hosting.settings.trustNetwork) return `${hosting.publicUrl}/${name}`;
    if (hosting.failedLogins.isSpent(address) || links.isSpent(address)) {
      throw new Problem('rate-limited', 'Too many attempts to sign in came from your address. Try again in a minute.');
    }
    const login = readLogin(text, 'browse');
    if (!login) throw new Problem('bad-request', 'This address takes only what `dehub browse` signs.');
    const caller = await callerOfLogin(hosting, login);
    const repository = nameIn(login, hosting);
    if (caller?.kind !== 'account' || repository === undefined) {
      hosting.failedLogins.count(address);
      hosting.events.emit('failedLogin', address);
      throw new Problem('forbidden', explainRefusedLogin(hosting, login));
    }
    links.count(address);
    const code = await keySessions.makeLink(login.signed, { request: text, account: caller.account, repository });
    if (code === undefined) throw new Problem('conflict', 'That request has been used. Run `dehub browse` again.');
    return withQuery(`${hosting.publicUrl}/sign-in/link`, { code });
  }

  for (const url of repositoryRoutes('/-/browse')) {
    app.post(url, { bodyLimit: FORM_BYTES, errorHandler: sendError }, async (request) => ({
      link: await linkFor(formOf(request).get('request') ?? '', repositoryName(request), request.ip),
    }));
  }

  app.get<{ Querystring: { code?: unknown } }>('/sign-in/link', async (request, reply) => {
    const code = `${request.query.code}`;
    const link = await keySessions.readLink(code);
    if (!link) throw deadLink();
    return reply.type(HTML).send(signInLinkPage(visitors.site(request), code, link.account));
  });

  // The form may come from the file that `dehub browse` has the browser open, so the code is its only token.
  app.post('/sign-in/link', { bodyLimit: FORM_BYTES }, async (request, reply) => {
    const spent = await keySessions.spendLink(formOf(request).get('code') ?? '');
    if (!spent) throw deadLink();
    await visitors.start(request, reply, { keySession: spent.secret });
    return reply.redirect(`${hosting.basePath}/${spent.repository}`, 303);
  });
}
