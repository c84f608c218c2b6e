import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { git } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { heldPush, isReceiving, packOf, pushBody } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const { project, prime } = newProject();
const next = project.change(prime, { files: { a: 'a' }, by });

/** A server in the middle of receiving `next`. */
async function receiving(t, env) {
  const server = await startServer(t, { env });
  await mustPush(project, server.remote('p'), { main: prime });
  const push = heldPush(server, 'p', pushBody([`${prime} ${next} refs/heads/main`], packOf(project, next)));
  await until(() => isReceiving(server.gitDir('p')));
  return { server, push, gitDir: server.gitDir('p') };
}

t.test('SIGTERM lets a running push finish', async (t) => {
  const { server, push, gitDir } = await receiving(t);
  server.child.kill('SIGTERM');
  await until(() => server.logs.some(({ msg }) => msg.startsWith('stopping')));
  t.match((await push.finish()).text, 'ok refs/heads/main');
  t.same(await server.exited, { status: 0, signal: null });
  t.same(refsIn(gitDir), { main: next });
  t.same(readdirSync(join(server.data, 'running')), []);
});

t.test('a push that outlasts DEHUB_STOP_SECONDS is ended, and leaves nothing', async (t) => {
  const { server, gitDir } = await receiving(t, { DEHUB_STOP_SECONDS: '0' });
  t.same(await server.stop(), { status: 0, signal: null });
  t.same(refsIn(gitDir), { main: prime });
  t.notOk(isReceiving(gitDir));
});

t.test('loose objects are packed while pushes go on', async (t) => {
  const server = await startServer(t, { env: { DEHUB_REPACK_LOOSE_OBJECTS: '1' } });
  let tip = prime;
  await until(async () => {
    tip = project.change(tip, { files: { count: tip }, by });
    await mustPush(project, server.remote('p'), { main: tip });
    return server.logs.some(({ msg }) => msg === 'repacked');
  });
  await until(() => git(server.gitDir('p'), 'count-objects').startsWith('0 objects'));
  await server.stop();
  t.same(refsIn(server.gitDir('p')), { main: tip });
  t.equal(git(server.gitDir('p'), 'fsck', '--strict'), '');
  t.same(
    server.logs.filter(({ level }) => level === 'error'),
    [],
  );
});
