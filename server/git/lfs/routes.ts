import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { printable } from '../../../lib/core/text.js';
import { isPointer, type Pointer } from '../../../lib/net/lfs-pointer.js';
import { repositoryRoutes } from '../../access/gate.js';
import { problemOf } from '../../errors.js';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import { isStored } from '../../store/lfs-objects.js';
import { allowUpload, lfsUrl, lfsVisit } from './access.js';
import { answerBatch, type BatchRequest } from './batch.js';
import { NOT_UPLOADED, sendObject } from './download.js';
import { receiveObject } from './upload.js';

const LFS_JSON = 'application/vnd.git-lfs+json';

const NEVER_A_PAGE = {
  'content-type': 'application/octet-stream',
  'content-disposition': 'attachment',
  'content-security-policy': "default-src 'none'; sandbox",
};

// Later versions of git-lfs may send more fields, so none is refused.
const POINTER = {
  type: 'object',
  required: ['oid', 'size'],
  properties: { oid: { type: 'string', maxLength: 256 }, size: { type: 'number' } },
};
const BATCH = {
  type: 'object',
  required: ['operation', 'objects'],
  properties: {
    operation: { enum: ['download', 'upload'] },
    objects: { type: 'array', items: POINTER },
    transfers: { type: 'array', nullable: true, items: { type: 'string' } },
    hash_algo: { type: 'string', nullable: true },
  },
};

type Group = { hosting: Hosting };

const lfsRoutesAt = (rest: string): string[] => repositoryRoutes(`/info/lfs${rest}`);

/** git-lfs shows the message to its user. */
function sendLfsError(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { kind, statusCode, message } = problemOf(error, request);
  if (kind === 'unauthorized') reply.header('lfs-authenticate', 'Basic realm="dehub"');
  if (kind === 'rate-limited' || kind === 'busy') reply.header('retry-after', '60');
  reply.status(statusCode).type(LFS_JSON);
  reply.send({ message: printable(message) });
}

function checked(pointer: Pointer): Pointer {
  if (isPointer(pointer)) return pointer;
  throw new Problem('bad-request', 'That names no LFS object. Use the address that the batch API gives.');
}

/** Without DEHUB_URL, only the request shows how its sender reaches the server. Nobody else sees the answer. */
function baseFor({ settings }: Hosting, { protocol, host }: FastifyRequest): string {
  return settings.url ?? `${protocol}://${host}`;
}

async function jsonRoutes(app: FastifyInstance, { hosting }: Group): Promise<void> {
  // No web form can send this type.
  app.addContentTypeParser(LFS_JSON, { parseAs: 'string' }, app.getDefaultJsonParser('error', 'error'));
  for (const url of lfsRoutesAt('/objects/batch')) {
    app.post<{ Body: BatchRequest }>(url, { schema: { body: BATCH } }, async (request, reply) => {
      const asked = await lfsVisit(hosting, request, request.body.operation);
      const answer = await answerBatch(hosting, asked, request.body, lfsUrl(baseFor(hosting, request), asked.name));
      return reply.type(LFS_JSON).send(answer);
    });
  }
  for (const url of lfsRoutesAt('/verify')) {
    app.post<{ Body: Pointer }>(url, { schema: { body: POINTER } }, async (request, reply) => {
      const { shelf } = await lfsVisit(hosting, request, 'upload');
      if (!(await isStored(shelf.gitDir, checked(request.body)))) throw new Problem('not-found', NOT_UPLOADED);
      return reply.type(LFS_JSON).send({});
    });
  }
}

async function transferRoutes(app: FastifyInstance, { hosting }: Group): Promise<void> {
  type Transfer = { Params: { oid: string }; Querystring: { size?: string } };
  // Content is streamed, never parsed.
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  for (const url of lfsRoutesAt('/objects/:oid')) {
    app.get<Transfer>(url, async (request, reply) => {
      const { shelf } = await lfsVisit(hosting, request, 'download');
      const { oid } = checked({ oid: request.params.oid, size: 0 });
      await sendObject(reply, shelf.gitDir, oid, NEVER_A_PAGE);
      if (request.method === 'GET') hosting.events.emit('lfsDownload');
      return reply;
    });
    app.put<Transfer>(url, async (request, reply) => {
      const asked = await lfsVisit(hosting, request, 'upload');
      allowUpload(asked);
      const pointer = checked({ oid: request.params.oid, size: Number(request.query.size || Number.NaN) });
      const event = { name: asked.name, caller: asked.caller, address: request.ip, ...pointer };
      await receiveObject(hosting, asked.shelf, pointer, request.raw).catch((error) => {
        const problem = problemOf(error, request);
        hosting.events.emit('lfsUpload', { ...event, refusal: problem.message });
        throw problem;
      });
      hosting.events.emit('lfsUpload', event);
      return reply.send();
    });
  }
  // On a 404 git-lfs stops asking, and says nothing. It is the same for every name and caller, so it tells nothing.
  for (const url of [...lfsRoutesAt('/locks'), ...lfsRoutesAt('/locks/*')]) {
    app.route({
      method: ['GET', 'POST'],
      url,
      handler: () =>
        Promise.reject(new Problem('not-found', 'This server does not lock LFS files. Edit without a lock.')),
    });
  }
}

/** Git LFS's batch API and basic transfers, at /NAME.git/info/lfs. */
export async function lfsRoutes(app: FastifyInstance, { hosting }: Group): Promise<void> {
  app.removeAllContentTypeParsers();
  app.setErrorHandler(sendLfsError);
  app.addHook('onRequest', async (_request, reply) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', 'x-accel-buffering': 'no' });
  });
  app.register(jsonRoutes, { hosting });
  app.register(transferRoutes, { hosting });
}
