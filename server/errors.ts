import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { printable } from '../lib/core/text.js';
import { internalError, PROBLEM_STATUS, Problem, type ProblemKind } from './problem.js';

/** Any error as something that may be shown. What went wrong inside is logged, and not told. */
export function problemOf(error: unknown, request: FastifyRequest): Problem {
  if (error instanceof Problem) return error;
  const { statusCode = 500, message } = error as FastifyError;
  if (statusCode >= 400 && statusCode < 500) {
    const kinds = Object.keys(PROBLEM_STATUS) as ProblemKind[];
    return new Problem(kinds.find((kind) => PROBLEM_STATUS[kind] === statusCode) ?? 'bad-request', message);
  }
  request.log.error({ err: error, req: request }, 'a request failed');
  return internalError();
}

/** JSON under /api, and elsewhere plain text, which git shows to its user. */
export function sendError(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { kind, statusCode, message } = problemOf(error, request);
  reply.status(statusCode).header('x-content-type-options', 'nosniff');
  if (kind === 'unauthorized') reply.header('www-authenticate', 'Basic realm="dehub", charset="UTF-8"');
  if (kind === 'rate-limited' || kind === 'busy') reply.header('retry-after', '60');
  if (/^\/api(\/|\?|$)/.test(request.url)) reply.type('application/json').send({ error: kind, message });
  else reply.type('text/plain; charset=utf-8').send(`dehub: ${printable(message)}\n`);
}
