import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { allow, repositoryName, repositoryRoutes, visitBy } from '../access/gate.js';
import { accountIn, may } from '../caller.js';
import { RESERVED_FIRST } from '../store/names.js';
import { withQuery } from './links.js';
import type { PageName } from './page-request.js';
import { pageSender, REPOSITORY_PAGES } from './send-page.js';
import type { Visitors } from './visitors.js';

export function repositoryPages(app: FastifyInstance, visitors: Visitors): void {
  const { hosting } = visitors;
  const send = pageSender(app, { ...hosting, scratch: hosting.data.staging });

  async function serve(page: PageName, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const params = request.params as { first: string };
    if (RESERVED_FIRST.has(params.first)) {
      reply.callNotFound();
      return reply;
    }
    const name = repositoryName(request);
    const caller = await visitors.identify(request, reply, name);
    const asked = await visitBy(hosting, caller, name);
    // Whether it is private or missing, the answer is the same. A program gets a 401 from `allow` instead.
    const isForPeople = page !== 'feed' && page !== 'archive';
    if (caller.kind === 'anonymous' && isForPeople && !may(caller, 'read', asked.repository ?? asked.otherCase)) {
      return reply.redirect(withQuery(`${hosting.basePath}/sign-in`, { next: request.url }), 303);
    }
    const { gitDir, id, description, visibility, createdAt } = allow(asked, 'read');
    return send(request, reply, {
      gitDir,
      site: visitors.site(request),
      repository: { id, name, description, visibility, createdAt },
      account: accountIn(caller, id),
      page,
    });
  }

  for (const [path, page] of Object.entries(REPOSITORY_PAGES)) {
    for (const url of repositoryRoutes(path)) app.get(url, (request, reply) => serve(page, request, reply));
  }
}
