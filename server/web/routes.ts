import cookie from '@fastify/cookie';
import helmet from '@fastify/helmet';
import type { FastifyInstance } from 'fastify';
import { mayCreateByPushing } from '../access/caller.js';
import { visibleRepositories } from '../access/gate.js';
import { problemOf, sendError } from '../errors.js';
import type { Hosting } from '../hosting.js';
import { lastActivity } from './last-activity.js';
import { repositoryPages } from './repository-routes.js';
import { signInRoutes } from './sign-in.js';
import { signInLinkRoutes } from './sign-in-link.js';
import { ASSETS } from './style/assets.js';
import { HTML } from './views/layout.js';
import { problemPage } from './views/problem.js';
import { repositoriesPage } from './views/repositories.js';
import { Visitors } from './visitors.js';

/** No script of any kind, and nothing from another host. */
const CONTENT_POLICY = {
  defaultSrc: ["'none'"],
  styleSrc: ["'self'"],
  imgSrc: ["'self'"],
  formAction: ["'self'"],
  baseUri: ["'none'"],
  frameAncestors: ["'none'"],
};

/** The read-only pages. docs/reviews.md describes them. */
export async function webRoutes(app: FastifyInstance, { hosting }: { hosting: Hosting }): Promise<void> {
  const visitors = new Visitors(hosting);
  await app.register(cookie);
  await app.register(helmet, {
    contentSecurityPolicy: { useDefaults: false, directives: CONTENT_POLICY },
    frameguard: { action: 'deny' },
    // That promise covers a whole host name, so it is for whoever runs the proxy to make.
    strictTransportSecurity: false,
  });
  app.addHook('onRequest', async (_request, reply) => {
    reply.header('cache-control', 'no-store');
  });
  app.setErrorHandler((error, request, reply) => {
    const problem = problemOf(error, request);
    // A wrong Authorization header, or a feed reader that has yet to send one.
    if (problem.kind === 'unauthorized') return sendError(problem, request, reply);
    if (problem.kind === 'busy' || problem.kind === 'rate-limited') reply.header('retry-after', '60');
    reply
      .status(problem.statusCode)
      .type(HTML)
      .send(problemPage(visitors.site(request), problem));
  });

  for (const { path, type, content } of Object.values(ASSETS)) {
    app.get(path, (_request, reply) =>
      reply.type(type).header('cache-control', 'public, max-age=31536000, immutable').send(content),
    );
  }
  app.get('/', async (request, reply) => {
    const caller = await visitors.identify(request, reply);
    const repositories = await visibleRepositories(hosting, caller);
    const activity = await lastActivity(hosting, repositories);
    return reply
      .type(HTML)
      .send(repositoriesPage(visitors.site(request), repositories, mayCreateByPushing(caller), activity));
  });
  signInRoutes(app, visitors);
  signInLinkRoutes(app, visitors);
  repositoryPages(app, visitors);
}
