import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Refused } from '../../lib/refusal.js';
import { type Caller, may } from '../access/caller.js';
import { allow, repositoryName, repositoryRoutes, visitBy } from '../access/gate.js';
import { RESERVED_FIRST } from '../data/names.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import { Slots } from '../slots.js';
import { VerifierPool } from '../verifier/pool.js';
import { sendArchive } from './archive.js';
import { withQuery } from './links.js';
import type { PageAnswer, PageName, PageRequest, Site } from './page-request.js';
import { sendRaw } from './raw.js';
import { HTML } from './views/layout.js';
import type { Visitors } from './visitors.js';

const PAGES: Record<string, PageName> = {
  '': 'home',
  '/': 'home',
  '/tree/*': 'tree',
  '/raw/*': 'raw',
  '/log': 'log',
  '/log/*': 'log',
  '/commit/:id': 'commit',
  '/threads': 'threads',
  '/threads/*': 'thread',
  '/-/reviews': 'reviews',
  '/-/reviews/:id': 'review',
  '/tags': 'tags',
  '/policy': 'policy',
  '/feed.atom': 'feed',
  '/-/blame/*': 'blame',
  '/-/history/*': 'history',
  '/-/compare': 'compare',
  '/-/compare/*': 'compare',
  '/-/search': 'search',
  '/-/branches': 'branches',
  '/-/archive/*': 'archive',
};

const DRAWING_PROCESSES = 2;
const PAGE_SECONDS = 30;
const ARCHIVES_AT_ONCE = 2;

/**
 * Pages are drawn in processes of their own, apart from those that verify pushes. Whatever a repository holds, the
 * server goes on answering, and a page that takes too long or too much memory is ended.
 */
function pageDrawer(app: FastifyInstance, hosting: Hosting): (request: PageRequest) => Promise<PageAnswer> {
  const { settings, log, gitSlots } = hosting;
  const pool = new VerifierPool({ ...settings, maxVerifiers: DRAWING_PROCESSES, verifySeconds: PAGE_SECONDS }, log);
  const busy = (): Problem => new Problem('busy', 'The server is busy with other pages. Try again soon.');
  // Waiting pages queue here, where they hold none of the git processes that pushes need.
  const turns = new Slots(DRAWING_PROCESSES, settings.queueSeconds, busy);
  app.addHook('onClose', () => pool.close());
  return (request) =>
    turns
      .run(() => gitSlots.run(() => pool.run('page', request)))
      .catch((error) => {
        if (!(error instanceof Refused) || error.refusal.code !== 'limit-exceeded') throw error;
        throw new Problem('busy', 'This page is too large to draw here. Clone the repository to see it.');
      });
}

/** A browser's session bears the name of its key's account in the repository that it asks about. */
function accountIn(repositoryId: string, caller: Caller, { session }: Site): string | undefined {
  if (caller.kind === 'browser') return caller.repositoryIds.includes(repositoryId) ? session?.name : undefined;
  return caller.kind === 'account' && caller.repositoryId === repositoryId ? caller.account : undefined;
}

export function repositoryPages(app: FastifyInstance, visitors: Visitors): void {
  const { hosting } = visitors;
  const draw = pageDrawer(app, hosting);
  const busy = (): Problem => new Problem('busy', 'The server is busy with other archives. Try again soon.');
  const archives = new Slots(ARCHIVES_AT_ONCE, hosting.settings.queueSeconds, busy);

  async function serve(page: PageName, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const params = request.params as { first: string; id?: string; '*'?: string };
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
    const query = Object.entries(request.query as object).filter(([, value]) => typeof value === 'string');
    const site = visitors.site(request);
    const answer = await draw({
      gitDir,
      site,
      repository: { id, name, description, visibility, createdAt },
      account: accountIn(id, caller, site),
      page,
      rest: (params['*'] ?? params.id ?? '').replace(/\/$/, ''),
      query: Object.fromEntries(query),
    });
    if ('problem' in answer) throw new Problem(answer.problem, answer.message);
    if ('raw' in answer) return sendRaw(hosting, reply, gitDir, answer.raw);
    if ('archive' in answer) {
      await archives.run(() => hosting.gitSlots.run(() => sendArchive(reply, answer.archive, hosting.data.staging)));
      return reply;
    }
    return reply.type(page === 'feed' ? 'application/atom+xml; charset=utf-8' : HTML).send(answer.body);
  }

  for (const [path, page] of Object.entries(PAGES)) {
    for (const url of repositoryRoutes(path)) app.get(url, (request, reply) => serve(page, request, reply));
  }
}
