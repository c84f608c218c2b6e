import { dirname, join } from 'node:path';
import { Git } from 'node-git-server';
import t from 'tap';
import { git, scratch } from '#support/run.js';
import { by, listen } from './fixture.js';
import { guardedRepository, pushCloneAndPull, serveOnSocket } from './guarded-host.js';

t.test('a shared folder', async (t) => {
  const dir = guardedRepository(undefined, '--shared=group');
  await pushCloneAndPull(t, dir, dir);
});

t.test('git daemon', async (t) => {
  const dir = guardedRepository();
  const args = [
    'daemon',
    '--inetd',
    '--log-destination=none',
    '--export-all',
    '--enable=receive-pack',
    `--base-path=${dirname(dir)}`,
  ];
  const env = { ...process.env };
  const url = `git://127.0.0.1:${await serveOnSocket(t, 'git', args, env)}/project.git`;
  const project = await pushCloneAndPull(t, url, dir);
  env.DEHUB_PUSHER = 'guest';
  const asGuest = await project.push(url, { main: project.change(project.tip, { files: { b: 'b' }, by }) });
  t.match(asGuest, { status: 1, stderr: '[access-denied]' });
  t.equal(git(dir, 'rev-parse', 'main'), project.tip);
});

t.test('node-git-server, as an HTTP host that knows nothing of dehub', async (t) => {
  const root = scratch('host');
  const dir = guardedRepository(join(root, 'project.git'));
  const host = new Git(root, { autoCreate: false });
  const url = await listen(t, (request, response) => host.handle(request, response));
  await pushCloneAndPull(t, `${url}/project.git`, dir);
});
