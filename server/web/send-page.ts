// Has a page of a repository drawn, and sends it. Whoever calls has decided that the visitor may read it.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Refused } from '../../lib/core/refusal.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import { Slots } from '../slots.js';
import { WorkerPool } from '../workers/pool.js';
import { sendArchive } from './archive.js';
import type { PageAnswer, PageName, PageRequest } from './page-request.js';
import type { PageTasks } from './page-worker.js';
import { sendRaw } from './raw.js';
import { HTML } from './views/layout.js';

/** `scratch` is a folder for the making of archives. */
type Means = Pick<Hosting, 'settings' | 'log' | 'gitSlots'> & { scratch: string };

type Sender = (
  request: FastifyRequest,
  reply: FastifyReply,
  asked: Omit<PageRequest, 'rest' | 'query'>,
) => Promise<FastifyReply>;

/** By their paths below a repository's address. */
export const REPOSITORY_PAGES: Record<string, PageName> = {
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
function pageDrawer(app: FastifyInstance, means: Means): (request: PageRequest) => Promise<PageAnswer> {
  const { settings, log, gitSlots } = means;
  const pool = new WorkerPool<PageTasks>(
    new URL('./page-worker.js', import.meta.url),
    { ...settings, maxVerifiers: DRAWING_PROCESSES, verifySeconds: PAGE_SECONDS },
    log,
  );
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

export function pageSender(app: FastifyInstance, means: Means): Sender {
  const draw = pageDrawer(app, means);
  const busy = (): Problem => new Problem('busy', 'The server is busy with other archives. Try again soon.');
  const archives = new Slots(ARCHIVES_AT_ONCE, means.settings.queueSeconds, busy);
  return async (request, reply, asked) => {
    const params = request.params as { id?: string; '*'?: string };
    const query = Object.entries(request.query as object).filter(([, value]) => typeof value === 'string');
    const rest = (params['*'] ?? params.id ?? '').replace(/\/$/, '');
    const answer = await draw({ ...asked, rest, query: Object.fromEntries(query) });
    if ('problem' in answer) throw new Problem(answer.problem, answer.message);
    if ('raw' in answer) return sendRaw(means, reply, asked.gitDir, answer.raw);
    if ('archive' in answer) {
      await archives.run(() => means.gitSlots.run(() => sendArchive(reply, answer.archive, means.scratch)));
      return reply;
    }
    return reply.type(asked.page === 'feed' ? 'application/atom+xml; charset=utf-8' : HTML).send(answer.body);
  };
}
