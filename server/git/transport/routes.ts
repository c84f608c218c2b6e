import type { FastifyInstance, FastifyRequest } from 'fastify';
import { allow, repositoryRoutes, type Visit, visit } from '../../access/gate.js';
import { mayCreateByPushing } from '../../caller.js';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import { checkName } from '../../store/names.js';
import { nameTaken } from '../../store/repositories.js';
import { advertise, advertiseForPush, type Service, serveFetch } from './fetch.js';
import { servePush } from './push.js';

/** A visit by someone who may push here. It has no repository if the push would create one. */
async function pushVisit(hosting: Hosting, request: FastifyRequest): Promise<Visit> {
  const asked = await visit(hosting, request);
  if (asked.repository || !mayCreateByPushing(asked.caller)) return { ...asked, repository: allow(asked, 'write') };
  checkName(asked.name);
  const holder = await hosting.repositories.holderOf(asked.name);
  if (holder && holder.name !== asked.name) throw nameTaken(asked.name, holder.name);
  return asked;
}

/** No web form can send these types, so another site cannot push with the password that a browser remembers. */
function requireType(request: FastifyRequest, service: Service): void {
  const type = `application/x-git-${service}-request`;
  if (request.headers['content-type'] !== type) throw new Problem('unsupported-type', `git sends this as ${type}.`);
}

/** git's smart HTTP protocol, at /NAME.git and /GROUP/NAME.git. The ending may be left out. */
export async function gitRoutes(app: FastifyInstance, { hosting }: { hosting: Hosting }): Promise<void> {
  // Bodies are streamed to git, never parsed.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  app.addHook('onRequest', async (_request, reply) => {
    // The second header stops nginx from holding back progress.
    reply.header('cache-control', 'no-store').header('x-accel-buffering', 'no');
  });

  for (const url of repositoryRoutes('/info/refs')) {
    app.get<{ Querystring: { service?: string } }>(url, { exposeHeadRoute: false }, async (request, reply) => {
      if (request.query.service === 'git-receive-pack') {
        const { repository } = await pushVisit(hosting, request);
        await advertiseForPush(hosting, reply, repository);
        return reply;
      }
      const { gitDir } = allow(await visit(hosting, request), 'read');
      if (request.query.service === undefined) {
        throw new Problem('bad-request', "Only git's smart HTTP protocol is served. Use git 1.6.6 or later.");
      }
      // gitprotocol-http(5) demands a 403 for a service that is not known.
      if (request.query.service !== 'git-upload-pack') {
        throw new Problem('forbidden', 'Only git-upload-pack and git-receive-pack are served.');
      }
      await advertise(hosting, reply, 'upload-pack', gitDir);
      return reply;
    });
  }
  for (const url of repositoryRoutes('/git-upload-pack')) {
    app.post(url, async (request, reply) => {
      const repository = allow(await visit(hosting, request), 'read');
      requireType(request, 'upload-pack');
      await serveFetch(hosting, reply, repository);
      return reply;
    });
  }
  for (const url of repositoryRoutes('/git-receive-pack')) {
    app.post(url, async (request, reply) => {
      const asked = await pushVisit(hosting, request);
      requireType(request, 'receive-pack');
      await servePush(hosting, reply, asked);
      return reply;
    });
  }
}
