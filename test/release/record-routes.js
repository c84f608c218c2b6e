// Loaded into a server before it starts. Fastify itself then says which routes it has.
import { subscribe } from 'node:diagnostics_channel';
import { appendFileSync } from 'node:fs';

subscribe('fastify.initialization', ({ fastify }) => {
  fastify.addHook('onRoute', ({ method, url, schema }) => {
    for (const each of [method].flat()) {
      appendFileSync(process.env.ROUTES_FILE, `${JSON.stringify({ method: each, url, schema })}\n`);
    }
  });
});
