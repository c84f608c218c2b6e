// What the server's pages and those of `dehub web` share: headers, forms, errors and assets.
import cookie from '@fastify/cookie';
import helmet from '@fastify/helmet';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { problemOf, sendError } from '../errors.js';
import type { Problem } from '../problem.js';
import type { Site } from './page-request.js';
import { ASSETS } from './style/assets.js';
import { HTML } from './views/layout.js';
import { problemPage } from './views/problem.js';

/** No script of any kind, and nothing from another host. */
const CONTENT_POLICY = {
  defaultSrc: ["'none'"],
  styleSrc: ["'self'"],
  imgSrc: ["'self'"],
  formAction: ["'self'"],
  baseUri: ["'none'"],
  frameAncestors: ["'none'"],
};

export async function protectPages(app: FastifyInstance, referrer: 'no-referrer' | 'same-origin'): Promise<void> {
  await app.register(cookie);
  await app.register(helmet, {
    contentSecurityPolicy: { useDefaults: false, directives: CONTENT_POLICY },
    frameguard: { action: 'deny' },
    referrerPolicy: { policy: referrer },
    // That promise covers a whole host name, so it is for whoever runs the proxy to make.
    strictTransportSecurity: false,
  });
  app.addHook('onRequest', async (_request, reply) => {
    reply.header('cache-control', 'no-store');
  });
  app.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_request, body, done) =>
    done(null, new URLSearchParams(body as string)),
  );
}

/** Answers an error with a page, or with plain text if it `isPlain`. */
export function showProblems(
  app: FastifyInstance,
  siteOf: (request: FastifyRequest) => Site,
  isPlain: (problem: Problem) => boolean,
): void {
  app.setErrorHandler((error, request, reply) => {
    const problem = problemOf(error, request);
    if (isPlain(problem)) return sendError(problem, request, reply);
    if (problem.kind === 'busy' || problem.kind === 'rate-limited') reply.header('retry-after', '60');
    reply
      .status(problem.statusCode)
      .type(HTML)
      .send(problemPage(siteOf(request), problem));
  });
}

export function assetRoutes(app: FastifyInstance): void {
  for (const { path, type, content } of Object.values(ASSETS)) {
    app.get(path, (_request, reply) =>
      reply.type(type).header('cache-control', 'public, max-age=31536000, immutable').send(content),
    );
  }
}
