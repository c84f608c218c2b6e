import type { FastifyInstance, FastifyRequest, FastifySchema, HTTPMethods } from 'fastify';
import { Problem } from '../problem.js';

export type Request<Body> = FastifyRequest<{
  Body: Body;
  Params: { id: string };
  Querystring: Record<string, string | undefined>;
}>;
export type Guard<Allowed> = (request: FastifyRequest) => Promise<Allowed>;

interface Route<Allowed, Body> {
  method: HTTPMethods;
  urls: string[];
  schema: FastifySchema & { response: object };
  /** Runs before the body is read. A route cannot be written without one. */
  guard: Guard<Allowed>;
  answer(request: Request<Body>, allowed: Allowed): Promise<unknown>;
}

function schemaProblem(error: NonNullable<FastifyRequest['validationError']>): Problem {
  const { additionalProperty, allowedValues } = error.validation[0]?.params ?? {};
  const detail = additionalProperty ?? allowedValues?.join(', ');
  return new Problem('bad-request', `${error.message}${detail ? `: ${detail}` : ''}.`);
}

export function add<Allowed, Body = undefined>(app: FastifyInstance, route: Route<Allowed, Body>): void {
  const { method, schema } = route;
  const allowed = new WeakMap<FastifyRequest, Allowed>();
  for (const url of route.urls) {
    app.route({
      method,
      url,
      schema,
      attachValidation: true,
      bodyLimit: 64 * 1024,
      async onRequest(request, reply) {
        reply.header('cache-control', 'no-store').header('x-content-type-options', 'nosniff');
        allowed.set(request, await route.guard(request));
      },
      async handler(request, reply) {
        if (request.validationError) throw schemaProblem(request.validationError);
        const answer = await route.answer(request as Request<Body>, allowed.get(request) as Allowed);
        return reply.status(Number(Object.keys(schema.response)[0])).send(answer);
      },
    });
  }
}
