// `dehub web`: the server's pages, drawn from a clone, with forms that sign.
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from 'fastify';
import { pino } from 'pino';
import type { WorkspaceOptions } from '../../lib/client/reviews/workspace.js';
import { DehubError, hasCode } from '../../lib/core/errors.js';
import { messageOf } from '../../lib/core/refusal.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { numberIn } from '../../lib/view/reviews/format.js';
import { sendError } from '../errors.js';
import { Problem } from '../problem.js';
import { readSettings } from '../settings.js';
import { Slots } from '../slots.js';
import { Links, withQuery } from '../web/links.js';
import type { FormFields, PageName, Proposal, Site } from '../web/page-request.js';
import { shortEntryId } from '../web/pages/review-comments.js';
import { pageSender, REPOSITORY_PAGES } from '../web/send-page.js';
import { formOf, localPath } from '../web/sign-in.js';
import { assetRoutes, protectPages, showProblems } from '../web/surroundings.js';
import { HTML } from '../web/views/layout.js';
import { Guard } from './guard.js';
import { failurePage, waitingPage } from './job-pages.js';
import { isAction, type Job, Jobs } from './jobs.js';
import { LocalProject, pageDialog } from './project.js';
import { proposalIn } from './proposal.js';

export interface LocalOptions extends WorkspaceOptions {
  port: number;
  /** A review's number, or a path below the repository's address. */
  page?: string;
  /** An empty folder that only the user can read, for as long as the pages are served. */
  scratch: string;
  warn(text: string): void;
}

const LOOPBACK = '127.0.0.1';
const FORM_BYTES = 4 * 1024 * 1024;
/** After this long, the browser is told what it may be waiting for. */
const PATIENCE_MS = 2000;

function projectRoutes(app: FastifyInstance, project: LocalProject, guard: Guard, links: Links, scratch: string): void {
  const { basePath, formToken } = guard;
  const jobs = new Jobs(project);
  const home = links.home.slice(basePath.length);
  const settings = readSettings({});
  const gitSlots = new Slots(settings.maxGitProcesses, settings.queueSeconds, () => new Problem('busy', 'Try again.'));
  const send = pageSender(app, { settings, log: pino({ enabled: false }), gitSlots, scratch });

  function siteOf(request: FastifyRequest): Site {
    const job = jobs.find((request.query as FormFields).after);
    const says = job?.outcome && 'says' in job.outcome ? job.outcome.says : undefined;
    const url = request.url.slice(basePath.length).replace(/[?&]after=\d+$/, '');
    const local = { ...project.state, formToken, says, warnings: job?.warnings ?? [] };
    return { basePath, publicUrl: guard.origin + basePath, url, canSignIn: false, local };
  }

  function show(page: PageName, request: FastifyRequest, reply: FastifyReply, proposal?: Proposal) {
    const repository = { id: '', name: home.slice(1), description: '', visibility: 'private', createdAt: '' } as const;
    const { gitDir, account } = project;
    return send(request, reply, { page, gitDir, site: siteOf(request), repository, account, proposal });
  }

  function addressAfter({ id, form, outcome }: Job): string {
    if (!outcome || 'failure' in outcome) return `${basePath}/-/actions/${id}`;
    // After a comment on a line, the reader goes on where they were.
    const page = outcome.review && !form.stay ? links.review(outcome.review) : basePath + localPath(form.back);
    return withQuery(page, { after: id }) + (form.stay && outcome.entry ? `#${shortEntryId(outcome.entry)}` : '');
  }

  app.addHook('onRequest', async (request) => guard.requireCookie(request));
  // A page holds the forms' token, so a stranger's error is plain text.
  showProblems(app, siteOf, ({ kind }) => kind === 'forbidden');
  assetRoutes(app);
  app.get('/', (_request, reply) => reply.redirect(links.home, 303));
  for (const [path, page] of Object.entries(REPOSITORY_PAGES))
    app.get(home + path, (request, reply) => show(page, request, reply));

  app.get<{ Querystring: { onto?: unknown } }>(`${home}/-/propose`, async (request, reply) => {
    if (!project.workspace) throw new Problem('not-found', 'Proposals need a project of version 2.');
    const proposal = await proposalIn(project.workspace, request.query.onto?.toString()).catch((error: unknown) => {
      throw error instanceof DehubError ? new Problem('conflict', error.message) : error;
    });
    return show('propose', request, reply, proposal);
  });

  app.post('/-/actions', async (request, reply) => {
    const { token, action = '', ...form }: FormFields = Object.fromEntries(formOf(request));
    guard.requireFormToken(token);
    if (!isAction(action)) throw new Problem('bad-request', 'The form names no action. Press one of its buttons.');
    const job = jobs.start(action, form);
    await Promise.race([job.ended, sleep(PATIENCE_MS)]);
    return reply.redirect(addressAfter(job), 303);
  });

  app.get<{ Params: { id: string } }>('/-/actions/:id', async (request, reply) => {
    const job = jobs.find(request.params.id);
    if (!job) throw new Problem('not-found', 'There is no such action.');
    const { outcome } = job;
    if (!outcome)
      return reply
        .header('refresh', '1')
        .type(HTML)
        .send(waitingPage(siteOf(request), job));
    if (!('failure' in outcome)) return reply.redirect(addressAfter(job), 303);
    return reply.type(HTML).send(failurePage(siteOf(request), job, outcome));
  });
}

function firstPage(links: Links, page = ''): string {
  const number = numberIn(page.replace(/^#/, ''));
  if (number) return links.review(number);
  const { pathname, search } = new URL(`http://host${links.home}/${page.replace(/^\/+/, '')}`);
  return pathname.startsWith(links.home) && page !== '' ? pathname + search : links.home;
}

/** Fetches and verifies first. The address that it gives holds the secret. */
export async function serveClone(clone: Clone, options: LocalOptions): Promise<{ address: URL; app: FastifyInstance }> {
  const { port, page, scratch, warn } = options;
  const project = new LocalProject(clone, join(scratch, 'verified.git'), options);
  await project.start(pageDialog(warn));
  if (project.state.offline) warn(`The pages show what was fetched before. ${project.state.offline}`);
  const guard = new Guard();
  const links = new Links(guard.basePath, project.name);
  const app = fastify({
    bodyLimit: FORM_BYTES,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 1024 },
    loggerInstance: pino({ level: 'error', serializers: { req: () => undefined } }, process.stderr),
  }) as unknown as FastifyInstance;
  // With no referrer at all, a browser would also hide the origin of our own forms.
  await protectPages(app, 'same-origin');
  app.addHook('onRequest', async (request) => guard.requireOwnAddress(request));
  app.setErrorHandler(sendError);
  app.setNotFoundHandler(() => {
    throw new Problem('not-found', 'There is nothing here. Open the address that `dehub web` printed last.');
  });
  app.get<{ Querystring: { secret?: unknown } }>('/', async (request, reply) => {
    guard.exchange(request.query.secret, reply);
    return reply.redirect(firstPage(links, page), 303);
  });
  await app.register(async (pages) => projectRoutes(pages, project, guard, links, scratch), { prefix: guard.basePath });
  await app.listen({ host: LOOPBACK, port }).catch((error: unknown) => {
    const cause = hasCode(error, 'EADDRINUSE') ? 'another program uses it' : messageOf(error);
    throw new DehubError(
      'network-failed',
      `Cannot listen on port ${port}: ${cause}. Choose another, or leave out --port.`,
    );
  });
  guard.origin = new URL(`http://${LOOPBACK}:${(app.server.address() as AddressInfo).port}`).origin;
  return { address: new URL(withQuery(`${guard.origin}/`, { secret: guard.secret })), app };
}
