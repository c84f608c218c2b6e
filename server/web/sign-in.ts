import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { identify } from '../access/identify.js';
import { Problem } from '../problem.js';
import { sameSecret } from '../store/tokens.js';
import { cookieOptions, newFormToken } from './sessions.js';
import { HTML } from './views/layout.js';
import { signInPage } from './views/sign-in.js';
import type { Visitors } from './visitors.js';

const FORM_COOKIE = 'dehub-form';
export const FORM_BYTES = 16 * 1024;

/** Where to go afterwards: a path of this server, and nothing that a browser could take for another host. */
export function localPath(next: unknown): string {
  return typeof next === 'string' && /^\/(?!\/)[!-[\]-~]*$/.test(next) ? next : '/';
}

export const formOf = ({ body }: FastifyRequest): URLSearchParams =>
  body instanceof URLSearchParams ? body : new URLSearchParams();

/** Another site can neither read the token nor, in a current browser, hide where its form comes from. */
function requireOwnForm(request: FastifyRequest, token: string | undefined): void {
  const isOwn = ['same-origin', 'none', undefined].includes(request.headers['sec-fetch-site'] as string | undefined);
  if (isOwn && token && sameSecret(formOf(request).get('token') ?? '', token)) return;
  throw new Problem('forbidden', 'That form has expired, or came from another site. Allow cookies, and try again.');
}

export function signInRoutes(app: FastifyInstance, visitors: Visitors): void {
  const { hosting, sessions } = visitors;

  function showForm(request: FastifyRequest, reply: FastifyReply, next: string, error?: string): FastifyReply {
    // Keeping the token lets a form that is open in another tab work too.
    const formToken = /^[\w-]{32}$/.exec(request.cookies[FORM_COOKIE] ?? '')?.[0] ?? newFormToken();
    reply.setCookie(FORM_COOKIE, formToken, cookieOptions(hosting));
    return reply.type(HTML).send(signInPage({ site: visitors.site(request), next, formToken, error }));
  }

  app.get<{ Querystring: { next?: unknown } }>('/sign-in', async (request, reply) => {
    if (hosting.settings.trustNetwork) return reply.redirect(`${hosting.basePath}/`, 303);
    return showForm(request, reply, localPath(request.query.next));
  });

  app.post('/sign-in', { bodyLimit: FORM_BYTES }, async (request, reply) => {
    const next = localPath(formOf(request).get('next'));
    const password = formOf(request).get('password')?.trim() || undefined;
    try {
      requireOwnForm(request, request.cookies[FORM_COOKIE]);
      const { kind } = await identify(hosting, { password, address: request.ip });
      if (!password || kind === 'guest') {
        throw new Problem('bad-request', 'Give a token or a login. Public repositories need no signing in.');
      }
      if (kind !== 'network') await visitors.start(request, reply, { password });
      return reply.redirect(hosting.basePath + next, 303);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      // A 401 would have the browser put its own password box over the form.
      reply.status(error.kind === 'unauthorized' ? 403 : error.statusCode);
      return showForm(request, reply, next, error.message.replace('`dehub setup`', '`dehub login`'));
    }
  });

  app.post('/sign-out', { bodyLimit: FORM_BYTES }, async (request, reply) => {
    const session = await sessions.read(request);
    if (session) {
      requireOwnForm(request, session.formToken);
      await visitors.end(reply, session);
    }
    return reply.redirect(`${hosting.basePath}/`, 303);
  });
}
