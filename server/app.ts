import { readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createSecureContext } from 'node:tls';
import { type FastifyBaseLogger, type FastifyInstance, fastify, LogController } from 'fastify';
import { messageOf } from '../lib/core/refusal.js';
import { apiRoutes } from './api/routes.js';
import { sendError } from './errors.js';
import { lfsRoutes } from './git/lfs/routes.js';
import { gitRoutes } from './git/transport/routes.js';
import type { Hosting } from './hosting.js';
import { Problem } from './problem.js';
import type { Settings } from './settings.js';
import { requireHook } from './store/hook.js';
import { metricsRoute } from './watch/metrics.js';
import { webRoutes } from './web/routes.js';

function certificate({ tlsCert, tlsKey }: Settings): { cert: Buffer; key: Buffer } | null {
  if (tlsCert === undefined || tlsKey === undefined) return null;
  try {
    const files = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(files);
    return files;
  } catch (error) {
    throw new Error(
      `Cannot use the TLS files (${messageOf(error)}). DEHUB_TLS_CERT names a PEM certificate chain, and DEHUB_TLS_KEY its key, without a passphrase.`,
    );
  }
}

function withoutBasePath(url: string, basePath: string): string {
  const rest = url.slice(basePath.length);
  if (!basePath || !url.startsWith(basePath) || !/^(\/|\?|$)/.test(rest)) return url;
  return rest.startsWith('/') ? rest : `/${rest}`;
}

/** Silence ends a connection only when it is the client's: the server may be verifying, or waiting its turn. */
function dropIfStalled(request: IncomingMessage, response: ServerResponse, idleMs: number): void {
  response.on('timeout', () => {
    const { socket } = request;
    const owesRequest = !request.complete && request.readableLength === 0;
    if (owesRequest || socket.writableLength > 0) socket.destroy();
    else socket.setTimeout(idleMs);
  });
}

function createApp({ settings, log, basePath }: Hosting): FastifyInstance {
  return fastify({
    https: certificate(settings),
    loggerInstance: log as FastifyBaseLogger,
    logController: new LogController({ disableRequestLogging: true }),
    trustProxy: settings.trustProxy ?? false,
    connectionTimeout: settings.idleSeconds * 1000,
    requestTimeout: settings.uploadSeconds * 1000,
    forceCloseConnections: 'idle',
    routerOptions: { maxParamLength: 1024 },
    // A misspelt field is an error, not something to drop in silence.
    ajv: { customOptions: { removeAdditional: false, coerceTypes: false } },
    rewriteUrl: ({ url = '/' }) => withoutBasePath(url, basePath),
    frameworkErrors: sendError,
  }) as unknown as FastifyInstance;
}

/** Every route of the server. Each group is a Fastify plugin that is given `{ hosting }`. */
export function buildApp(hosting: Hosting): FastifyInstance {
  const app = createApp(hosting);
  app.addHook('onRequest', (request, reply, done) => {
    dropIfStalled(request.raw, reply.raw, hosting.settings.idleSeconds * 1000);
    done();
  });
  app.addHook('onResponse', (request, reply, done) => {
    request.log.debug({ req: request, status: reply.statusCode, ms: Math.round(reply.elapsedTime) }, 'request');
    done();
  });
  app.setErrorHandler(sendError);
  app.setNotFoundHandler((request, reply) =>
    sendError(new Problem('not-found', 'There is nothing at this address.'), request, reply),
  );

  app.register(async (health) => {
    health.get('/healthz', async () => {
      // A server that has lost its hook, or its whole data folder, can take no push.
      try {
        requireHook(hosting.hooksFolder);
      } catch {
        throw new Problem('busy', 'The hook in the data folder is missing or altered. Restart the server.');
      }
      return { status: 'ok' };
    });
  });
  app.register(gitRoutes, { hosting });
  app.register(lfsRoutes, { hosting });
  app.register(apiRoutes, { hosting });
  app.register(metricsRoute, { hosting });
  app.register(webRoutes, { hosting });
  return app;
}
