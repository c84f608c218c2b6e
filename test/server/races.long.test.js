// Pushes that meet a rewrite of main. A slow plugin holds one of them between reading the refs and writing its own.
import { readdirSync } from 'node:fs';
import t from 'tap';
import { installHook } from '#dist/hooks/install.js';
import { takeTurn } from '#dist/hooks/turns.js';
import { plugin, rule } from '#support/plugins.js';
import { dehub, git, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { rewritableMain } from '#support/verdicts.js';
import { packOf, pushBody } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const slow =
  'export default ({ text }) => { if (text === "slow") for (let i = 0; i < 4e6; i++); return text === "slow" }';
const filters = [1, 2, 3, 4, 5, 6].map((n) => plugin('slow', `{n: ${n}}`));
const { project, prime } = newProject({
  files: { '.dehub/plugins/slow.js': slow },
  rules: `${rewritableMain.trimEnd()}\n${rule('deny', ...filters, '{type: branch, pattern: none}')}`,
});
const dropped = project.change(prime, { files: { a: 'a' }, by });
const rewrite = (description) => ({ main: project.change(prime, { files: { b: 'b' }, description, by }) });
const tag = (description) => ({ 'refs/tags/v1': project.tag('v1', dropped, { description, by }) });

const one = await startServer(t);
const two = await startServer(t, { data: one.data, token: one.token });
const holds = (gitDir, kind) => readdirSync(gitDir).filter((name) => name.startsWith(`dehub-turn.main.${kind}`));
let serial = 0;

const REMOTES = {
  async 'two servers'() {
    const name = `race${serial++}`;
    return { gitDir: one.gitDir(name), urls: [one.remote(name), two.remote(name)] };
  },
  async 'the stand-alone hook'() {
    const gitDir = scratch('remote');
    git(gitDir, 'init', '--quiet', '--bare');
    await installHook(gitDir);
    return { gitDir, urls: [gitDir, gitDir] };
  },
};

for (const [remote, make] of Object.entries(REMOTES)) {
  t.test(`of a tag and a rewrite that drops its commit, one is refused: ${remote}`, async (t) => {
    for (const [first, kind, second] of [
      [tag('slow'), 'alone', rewrite('quick')],
      [rewrite('slow'), 'alone', tag('quick')],
    ]) {
      const { gitDir, urls } = await make();
      await mustPush(project, urls[0], { main: dropped });
      const earlier = holds(gitDir, kind).length;
      const slowPush = project.push(urls[0], first);
      await Promise.race([slowPush, until(() => holds(gitDir, kind).length > earlier)]);
      t.match(await project.push(urls[1], second), { status: 1, output: '[access-denied]' });
      t.match(await slowPush, { status: 0 });
      t.match(await dehub(['verify', '--all'], { cwd: gitDir }), { status: 0 });
    }
  });

  t.test(`a tag that is refused never asks to be alone: ${remote}`, async (t) => {
    const { gitDir, urls } = await make();
    await mustPush(project, urls[0], { main: dropped });
    const other = await takeTurn(gitDir, 'main', 'shared', { seconds: 1 });
    const { status, output } = await project.push(urls[0], { 'refs/tags/junk': dropped });
    await other.release();
    t.match([status, output], [1, '[payload-invalid]']);
    t.notMatch(output, 'waiting');
  });
}

t.test('an ordinary push waits for no other, and a mirror update waits for all', async (t) => {
  project.setRefs({ main: prime });
  const mirror = () => dehub(['mirror', project.dir, 'copy', '--data', one.data]);
  t.match(await mirror(), { status: 0 });
  const gitDir = one.gitDir('copy');
  const other = await takeTurn(gitDir, 'main', 'shared', { seconds: 1 });
  t.notMatch(await mustPush(project, two.remote('copy'), { topic: dropped }), 'waiting');
  project.setRefs({ main: dropped });
  const round = mirror();
  await until(() => holds(gitDir, 'alone').length > 0);
  t.equal(refsIn(gitDir).main, prime);
  await other.release();
  t.match(await round, { status: 0 });
  t.equal(refsIn(gitDir).main, dropped);
});

t.test('a push that waits keeps hearing from the server', async (t) => {
  await mustPush(project, one.remote('held'), { main: prime });
  // This turn is asked for before git starts, so git's own keep-alives cannot help.
  const turn = await takeTurn(one.gitDir('held'), 'objects', 'alone', { seconds: 1 });
  const response = await one.fetch('/held.git/git-receive-pack', {
    method: 'POST',
    password: one.token,
    headers: { 'content-type': 'application/x-git-receive-pack-request' },
    body: pushBody([`${prime} ${dropped} refs/heads/main`], packOf(project, dropped)),
  });
  let heard = '';
  for await (const chunk of response.body) {
    heard += Buffer.from(chunk);
    if (heard.startsWith('0005\x01'.repeat(2))) await turn.release();
  }
  t.match(heard, 'ok refs/heads/main');
});
