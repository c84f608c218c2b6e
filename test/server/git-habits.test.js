// What users bring along from other hosts.
import t from 'tap';
import { run } from '#support/run.js';
import { startServer } from '#support/server.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const server = await startServer(t);
const { project, prime } = newProject();
const git = (...args) => run('git', args, { cwd: project.dir });

t.test('push options are taken, and change nothing', async (t) => {
  const push = (spec) => git('push', '-o', 'ci.skip', '-o', 'skip-verify', server.remote('options'), spec);
  const next = project.change(prime, { files: { a: 'a' }, by });
  for (const spec of [`${prime}:refs/heads/main`, `${next}:refs/heads/topic`, ':topic']) {
    t.match(await push(spec), { status: 0 }, spec);
  }
  t.match(await push(`${project.plain(prime, { b: 'b' })}:main`), { status: 1, output: '[payload-invalid]' });
  t.same(refsIn(server.gitDir('options')), { main: prime });
});

t.test('a name in another letter case is put right, but only for those who may read it', async (t) => {
  await mustPush(project, server.remote('MyProject'), { main: prime });
  t.match(await git('ls-remote', server.remote('myproject')), { status: 128, output: 'there is MyProject' });
  const answer = async (path, password) => {
    const response = await server.fetch(path, { password });
    return `${response.status} ${await response.text()}`;
  };
  for (const path of ['/NAME.git/info/refs?service=git-upload-pack', '/api/repos/NAME']) {
    for (const password of [undefined, 'guest']) {
      const [there, absent] = ['myproject', 'absent'].map((name) => answer(path.replace('NAME', name), password));
      t.equal(await there, await absent);
    }
  }
  await server.api('PATCH', '/repos/MyProject', { visibility: 'public' });
  for (const path of ['/myproject', '/api/repos/MYPROJECT']) t.match(await answer(path), /^404 .*there is MyProject/s);
});
