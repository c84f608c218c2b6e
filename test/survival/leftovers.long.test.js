import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startServer, until } from '#support/server.js';
import { heldPush, packOf, pushBody } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from '../server/fixture.js';

const { project, prime } = newProject();
const next = project.change(prime, { files: { a: 'a' }, by });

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
