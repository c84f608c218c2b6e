import type { FastifyInstance } from 'fastify';
import { visibleRepositories } from '../access/gate.js';
import { mayCreateByPushing } from '../caller.js';
import type { Hosting } from '../hosting.js';
import { lastActivity } from './last-activity.js';
import { repositoryPages } from './repository-routes.js';
import { signInRoutes } from './sign-in.js';
import { signInLinkRoutes } from './sign-in-link.js';
import { assetRoutes, protectPages, showProblems } from './surroundings.js';
import { HTML } from './views/layout.js';
import { repositoriesPage } from './views/repositories.js';
import { Visitors } from './visitors.js';

/** The read-only pages. docs/pages.md describes them. */
export async function webRoutes(app: FastifyInstance, { hosting }: { hosting: Hosting }): Promise<void> {
  const visitors = new Visitors(hosting);
  await protectPages(app, 'no-referrer');
  // A wrong Authorization header, or a feed reader that has yet to send one.
  showProblems(
    app,
    (request) => visitors.site(request),
    ({ kind }) => kind === 'unauthorized',
  );
  assetRoutes(app);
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
