import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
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

/** What git leaves when the power goes. */
function leaveLeftovers({ data, gitDir }) {
  const folders = [join(gitDir('p'), 'objects/tmp_objdir-incoming-dead00'), join(data, 'staging/0123456789abcdef.git')];
  for (const folder of folders) mkdirSync(join(folder, 'pack'), { recursive: true });
  const names = ['refs/heads/main.lock', 'packed-refs.lock', 'HEAD.lock', 'objects/pack/tmp_pack_dead00'];
  const files = names.map((name) => join(gitDir('p'), name));
  for (const file of files) writeFileSync(file, '');
  return [...folders, ...files];
}

t.test('after kill -9, a server that shares the folder removes what was left, and the ref moves again', async (t) => {
  const killed = await startServer(t);
  const survivor = await startServer(t, { data: killed.data });
  await mustPush(project, killed.remote('p'), { main: prime });
  const leftovers = leaveLeftovers(killed);
  await killed.stop('SIGKILL');
  await until(() => !leftovers.some(existsSync) && readdirSync(join(killed.data, 'running')).length === 1);
  await mustPush(project, survivor.remote('p'), { main: next });
  t.same(refsIn(survivor.gitDir('p')), { main: next });
});

t.test("a server that starts removes old leftovers, and spares another server's running push", async (t) => {
  const first = await startServer(t);
  await mustPush(project, first.remote('p'), { main: prime });
  const leftovers = leaveLeftovers(first);
  const body = pushBody([`${prime} ${next} refs/heads/main`], packOf(project, next));
  const push = heldPush(first, 'p', body);
  const quarantines = () => readdirSync(join(first.gitDir('p'), 'objects')).filter((name) => name.startsWith('tmp_'));
  await until(() => quarantines().length === 2);
  const second = await startServer(t, { data: first.data });
  await until(() => second.logs.some(({ removed }) => removed));
  t.same(leftovers.filter(existsSync), []);
  t.equal(quarantines().length, 1);
  t.match((await push.finish()).text, 'ok refs/heads/main');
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
