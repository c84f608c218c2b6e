import type { FastifyInstance } from 'fastify';
import { BRANCHES, MAIN, TAGS } from '../../lib/core/store/refs.js';
import { withRepository } from '../../lib/core/store/repository.js';
import { allow, allowOnServer, callerOf, repositoryRoutes, visibleRepositories, visit } from '../access/gate.js';
import type { Caller } from '../caller.js';
import type { Hosting } from '../hosting.js';
import type { HostedRepository } from '../store/repositories.js';
import { add, type Guard, type Request } from './add-route.js';
import { LocalManagement, repositoryView } from './manage/local.js';
import type { RepositoryChange, RepositoryView, RepositoryWish, TokenWish } from './manage/types.js';
import { questionsTo } from './questions.js';
import { SCHEMAS } from './schemas.js';

/** The JSON API under /api. docs/api.md describes it. */
export async function apiRoutes(app: FastifyInstance, { hosting }: { hosting: Hosting }): Promise<void> {
  const manage = new LocalManagement(hosting.data, hosting.settings.defaultVisibility);
  const ask = questionsTo(hosting);
  const below = (rest: string): string[] => repositoryRoutes(rest, '/api/repos');
  const withSsh = (view: RepositoryView): RepositoryView =>
    hosting.ssh ? { ...view, ssh: { ...hosting.ssh, url: `${hosting.ssh.url}/${view.name}.git` } } : view;

  const anyone: Guard<Caller> = (request) => callerOf(hosting, request);
  const serverAdmin: Guard<void> = async (request) => allowOnServer(await anyone(request), 'admin');
  const reader: Guard<HostedRepository> = async (request) => allow(await visit(hosting, request), 'read');
  const admin: Guard<{ name: string; caller: Caller }> = async (request) => {
    const asked = await visit(hosting, request);
    allow(asked, 'admin');
    return asked;
  };
  // A webhook makes the server connect to any address, so the admin of one repository may not set it.
  const serverAdminHere: typeof admin = async (request) => {
    const asked = await admin(request);
    allowOnServer(asked.caller, 'admin');
    return asked;
  };

  add(app, {
    method: 'GET',
    urls: ['/api/repos'],
    schema: SCHEMAS.listRepositories,
    guard: anyone,
    answer: async (_, caller) => ({
      repositories: (await visibleRepositories(hosting, caller)).map(repositoryView).map(withSsh),
    }),
  });
  add(app, {
    method: 'POST',
    urls: ['/api/repos'],
    schema: SCHEMAS.createRepository,
    guard: serverAdmin,
    answer: ({ body }: Request<RepositoryWish>) =>
      hosting.presence.during(undefined, () => manage.createRepository(body)).then(withSsh),
  });
  add(app, {
    method: 'GET',
    urls: below(''),
    schema: SCHEMAS.getRepository,
    guard: reader,
    answer: async (_, repository) => withSsh(repositoryView(repository)),
  });
  add(app, {
    method: 'PATCH',
    urls: below(''),
    schema: SCHEMAS.changeRepository,
    guard: admin,
    answer({ body }: Request<RepositoryChange>, { name, caller }) {
      // Whether a name is free tells which private repositories exist.
      if (body.name !== undefined && body.name !== name) allowOnServer(caller, 'admin');
      return manage.changeRepository(name, body).then(withSsh);
    },
  });
  add(app, {
    method: 'DELETE',
    urls: below(''),
    schema: SCHEMAS.deleteRepository,
    guard: admin,
    answer: (_, { name }) => manage.deleteRepository(name),
  });
  add(app, {
    method: 'GET',
    urls: below('/refs'),
    schema: SCHEMAS.listRefs,
    guard: reader,
    answer: (_, { gitDir }) =>
      hosting.gitSlots.run(() =>
        withRepository(gitDir, async (repository) => ({ refs: await repository.listRefs([BRANCHES, TAGS]) })),
      ),
  });
  add(app, {
    method: 'GET',
    urls: below('/commits/:id'),
    schema: SCHEMAS.getVerdict,
    guard: reader,
    answer: ({ params, query }, { gitDir }) => ask.verdict({ gitDir, commit: params.id, branch: query.branch ?? MAIN }),
  });
  add(app, {
    method: 'GET',
    urls: below('/-/reviews'),
    schema: SCHEMAS.listReviews,
    guard: reader,
    answer: ({ query: { state = 'open', before } }, { gitDir }) =>
      ask.reviewList({ gitDir, state, before: before === undefined ? undefined : Number(before) }),
  });
  add(app, {
    method: 'GET',
    urls: below('/-/reviews/:id'),
    schema: SCHEMAS.getReview,
    guard: reader,
    answer: ({ params, query }, { gitDir }) =>
      ask.review({ gitDir, number: Number(params.id), skip: Number(query.skip ?? 0) }),
  });
  add(app, {
    method: 'GET',
    urls: below('/webhooks'),
    schema: SCHEMAS.listWebhooks,
    guard: serverAdminHere,
    answer: async (_, { name }) => ({ webhooks: await manage.listWebhooks(name) }),
  });
  add(app, {
    method: 'POST',
    urls: below('/webhooks'),
    schema: SCHEMAS.addWebhook,
    guard: serverAdminHere,
    answer: ({ body }: Request<{ url: string; secret?: string }>, { name }) => manage.addWebhook(name, body),
  });
  add(app, {
    method: 'DELETE',
    urls: below('/webhooks/:id'),
    schema: SCHEMAS.remove,
    guard: serverAdminHere,
    answer: ({ params }, { name }) => manage.removeWebhook(name, params.id),
  });
  add(app, {
    method: 'GET',
    urls: ['/api/tokens'],
    schema: SCHEMAS.listTokens,
    guard: serverAdmin,
    answer: async () => ({ tokens: await manage.listTokens() }),
  });
  add(app, {
    method: 'POST',
    urls: ['/api/tokens'],
    schema: SCHEMAS.createToken,
    guard: serverAdmin,
    answer: ({ body }: Request<TokenWish>) => manage.createToken(body),
  });
  add(app, {
    method: 'DELETE',
    urls: ['/api/tokens/:id'],
    schema: SCHEMAS.remove,
    guard: serverAdmin,
    answer: ({ params }) => manage.revokeToken(params.id),
  });
}
