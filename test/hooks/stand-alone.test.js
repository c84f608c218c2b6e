import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { installHook } from '#dist/hooks/install.js';
import { dehub, git, must, scratch } from '#support/run.js';
import { filesIn } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from '../server/fixture.js';

const { project, prime } = newProject();
const next = project.change(prime, { files: { a: 'a' }, by });
const plain = project.plain(prime, { b: 'b' });
const hookOf = (dir) => join(dir, 'hooks', 'pre-receive');

function bare(name = 'remote') {
  const dir = scratch(name);
  git(dir, 'init', '--quiet', '--bare', '--initial-branch=main');
  return dir;
}

async function guarded() {
  const dir = bare();
  await installHook(dir);
  await mustPush(project, dir, { main: prime });
  return dir;
}

t.test('an installed hook takes a signed commit, and leaves nothing of an ordinary one', async (t) => {
  const dir = bare("it's a: remote");
  t.match(await dehub(['hook', 'install', dir]), { status: 0, stdout: 'Installed' });
  t.match(await mustPush(project, dir, { main: prime }), 'dehub verified 1 commit');
  const before = filesIn(dir);
  t.match(await project.push(dir, { main: plain }), { status: 1, output: '[payload-invalid]' });
  t.same(filesIn(dir), before);
  await mustPush(project, dir, { main: next });
});

t.test('installing points an unborn HEAD at main, names any other, and lets push options through', async (t) => {
  const dir = bare();
  git(dir, 'symbolic-ref', 'HEAD', 'refs/heads/master');
  t.match(await dehub(['hook', 'install', dir]), { status: 0, stdout: 'HEAD named master' });
  git(project.dir, 'push', '--quiet', '-o', 'ci.skip', dir, `${prime}:refs/heads/main`);
  t.equal(git(dir, 'rev-parse', 'HEAD'), prime);
  git(dir, 'update-ref', 'refs/heads/trunk', prime);
  git(dir, 'symbolic-ref', 'HEAD', 'refs/heads/trunk');
  t.match(await dehub(['hook', 'install', dir]), { status: 0, stdout: /HEAD names trunk.*symbolic-ref HEAD/ });
  t.equal(git(dir, 'symbolic-ref', 'HEAD'), 'refs/heads/trunk');
});

t.test('DEHUB_PUSHER says who pushes, and a value that means nothing refuses', async (t) => {
  const dir = await guarded();
  t.match(await project.push(dir, { main: next }, { DEHUB_PUSHER: 'guest' }), { status: 1, output: '[access-denied]' });
  for (const DEHUB_PUSHER of ['', 'Guest', 'account:']) {
    t.match(await project.push(dir, { main: next }, { DEHUB_PUSHER }), { status: 1, output: 'DEHUB_PUSHER' });
  }
  await mustPush(project, dir, { main: next }, { DEHUB_PUSHER: 'account:alice' });
});

t.test('the hook works when PATH has no node', async (t) => {
  const dir = await guarded();
  const PATH = scratch('path');
  symlinkSync(must('sh', ['-c', 'command -v git']), join(PATH, 'git'));
  await mustPush(project, dir, { main: next }, { PATH });
  t.same(refsIn(dir), { main: next });
});

t.test('the hook refuses when dehub has been removed', async (t) => {
  const dir = await guarded();
  writeFileSync(hookOf(dir), readFileSync(hookOf(dir), 'utf8').replace('pre-receive.js', 'gone.js'));
  t.match(await project.push(dir, { main: next }), { status: 1, output: /\[internal-error\].*dehub hook install/s });
});

t.test("another program's hook is set aside only when forced, and never lost", async (t) => {
  const dir = bare();
  for (const [text, kept] of [
    ['# first\n', 'before-dehub'],
    ['# second\n', 'before-dehub-2'],
  ]) {
    writeFileSync(hookOf(dir), text);
    await t.rejects(installHook(dir), /another program's hook.*--force/);
    t.equal(readFileSync(hookOf(dir), 'utf8'), text);
    t.match(await dehub(['hook', 'install', '--force', dir]), { status: 0, stdout: kept });
    t.equal(readFileSync(`${hookOf(dir)}.${kept}`, 'utf8'), text);
  }
});

t.test('installing again keeps the mirror mark until it is taken away', async (t) => {
  const dir = bare();
  const marks = [];
  for (const mirror of [true, undefined, false, undefined]) marks.push((await installHook(dir, { mirror })).mirror);
  t.same(marks, [true, true, false, false]);
});

t.test('core.hooksPath cannot leave the hook unused', async (t) => {
  const dir = bare();
  git(dir, 'config', 'core.hooksPath', scratch('shared-hooks'));
  await t.rejects(installHook(dir), /core\.hooksPath/);
  await installHook(dir, { force: true });
  const GIT_CONFIG_GLOBAL = join(scratch(), 'config');
  writeFileSync(GIT_CONFIG_GLOBAL, '[core]\n\thooksPath = /dev/null\n');
  t.match(await project.push(dir, { main: plain }, { GIT_CONFIG_GLOBAL }), { status: 1, output: '[payload-invalid]' });
});

t.test('a folder that is no bare repository is refused', async (t) => {
  const work = scratch();
  git(work, 'init', '--quiet');
  for (const dir of [work, join(work, '.git'), join(work, 'absent')]) {
    await t.rejects(installHook(dir), /is not a bare git repository/);
  }
  t.notOk(existsSync(hookOf(join(work, '.git'))));
});
