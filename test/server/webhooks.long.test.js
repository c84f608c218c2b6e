import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import t from 'tap';
import { startServer, until } from '#support/server.js';
import { by, mustPush, newProject } from './fixture.js';

t.test('deliveries outlive their server and a rename, and of two servers one sends each', async (t) => {
  const delivered = [];
  let isUp = false;
  const receiver = createServer(async (request, response) => {
    const { refs } = await json(request);
    if (isUp) delivered.push(`${request.url} ${refs[0].ref}`);
    response.writeHead(isUp ? 200 : 503).end();
  }).listen(0, '127.0.0.1');
  await once(receiver, 'listening');
  t.teardown(() => receiver.close().closeAllConnections());

  const { project, prime } = newProject();
  const first = await startServer(t);
  const { data, token } = first;
  await mustPush(project, first.remote('p'), { main: prime });
  const add = (path) =>
    first.api('POST', '/repos/p/webhooks', { url: `http://127.0.0.1:${receiver.address().port}${path}` });
  await add('/kept');
  const { id } = (await add('/removed')).body;
  const threads = ['a', 'b', 'c', 'd'];
  for (const name of threads) await mustPush(project, first.remote('p'), { [name]: project.comment(prime, { by }) });
  await first.stop('SIGKILL');

  const [second] = await Promise.all([startServer(t, { data, token }), startServer(t, { data, token })]);
  await second.api('DELETE', `/repos/p/webhooks/${id}`);
  await second.api('PATCH', '/repos/p', { name: 'renamed' });
  isUp = true;
  await until(() => readdirSync(join(data, 'deliveries')).length === 0);
  t.same(
    delivered.sort(),
    threads.map((name) => `/kept refs/heads/${name}`),
  );
});
