// Where git works under a user's settings, dehub works.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { hostProject } from '#support/logins.js';
import { sshPerson } from '#support/people.js';
import { scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { writeFiles } from '#support/work-tree.js';
import { at, homeOf } from '../project/fixture.js';
import { alice, newHost } from './fixture.js';

const server = await startServer(t);
const hosted = await hostProject(server, 'secret', [alice]);

function copyIn(home) {
  home.git('clone', '--quiet', hosted.project.dir, 'job/copy');
  home.in('job/copy').git('remote', 'set-url', 'origin', hosted.url);
  return home.in('job/copy');
}

t.test("a fetch has the clone's conditional settings, and only those", async (t) => {
  const home = homeOf();
  const copy = copyIn(home);
  home.git('config', '--file', 'way-in', `http.${server.url}.extraHeader`, `Authorization: Bearer ${server.token}`);
  home.git('config', '--file', 'way-in', 'odd.a "b"\\.c.name', 'one\n"two" \\ # three');
  home.git('config', '--file', 'dead-end', 'protocol.http.allow', 'never');
  const never = `[includeIf "gitdir:**/incoming-*"]\npath = dead-end\n[includeIf "onbranch:none"]\npath = dead-end\n`;
  for (const condition of ['gitdir:~/job/', 'gitdir/i:~/JOB/copy/.git', 'onbranch:main', 'hasconfig:remote.*.url:**']) {
    writeFiles(home.cwd, { '.gitconfig': `${never}[includeIf "${condition}"]\npath = way-in\n` });
    t.match(await copy.dehub('fetch'), { status: 0 }, condition);
  }
  rmSync(join(home.cwd, '.gitconfig'));
  t.match(await copy.dehub('fetch'), { status: 1 });
  copy.git('config', 'extensions.worktreeConfig', 'true');
  copy.git('config', '--worktree', 'include.path', '~/way-in');
  t.match(await copy.ok('pull'), 'up to date');
});

t.test('a fetch uses the login that git has saved', async (t) => {
  const home = homeOf(alice);
  const [signer, log] = [join(home.cwd, 'signer'), join(home.cwd, 'signed')];
  writeFileSync(signer, `#!/bin/sh\ncase "$*" in *'-Y sign'*) echo >>${log};; esac\nexec ssh-keygen "$@"\n`, {
    mode: 0o755,
  });
  home.git('config', '--global', 'gpg.ssh.program', signer);
  const copy = copyIn(home);
  await copy.ok('setup');
  copy.git('fetch');
  rmSync(log);
  await copy.ok('fetch');
  t.notOk(existsSync(log));
});

t.test('with safe.bareRepository, remotes and mirrors are made and kept up', async (t) => {
  const home = homeOf(alice);
  home.git('config', '--global', 'safe.bareRepository', 'explicit');
  await home.ok('create', join(home.cwd, 'remote.git'), 'work', '--account', 'alice', '--key', alice.keyFile);
  const mirror = () => home.ok('mirror', join(home.cwd, 'remote.git'), 'copy', '--data', 'data');
  await mirror();
  const tip = home.in('work').commit('a');
  home.in('work').git('push');
  await mirror();
  const bare = home.in('data/repositories/copy.git');
  t.match(await bare.dehub('verify'), { status: 2, stderr: /GIT_DIR=\./ });
  t.match(await bare.with({ GIT_DIR: '.' }).ok('verify'), `verified main (${tip.slice(0, 7)})`);
});

t.test("a repository of another user's is read once safe.directory names it", async (t) => {
  const host = newHost();
  const home = homeOf().with({ GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' });
  const refused = await at(host.dir, home).dehub('verify');
  t.match(refused.stderr, 'safe.directory');
  t.notMatch(refused.stderr, 'dehub init');
  writeFiles(home.cwd, { '.gitconfig': '[safe]\ndirectory = *\n[includeIf "onbranch:x"]\npath = x\n' });
  await home.ok('clone', host.dir, 'copy');
  t.match(await home.in('copy').ok('verify'), 'verified main');
});

t.test('the files that dehub writes have the line endings that git insists on', async (t) => {
  const bob = sshPerson('bob');
  for (const [autocrlf, attributes] of [['true'], ['false', '* text eol=crlf\n']]) {
    const home = homeOf(alice);
    const settings = `[core]\nsafecrlf = true\nautocrlf = ${autocrlf}\nattributesFile = ~/attributes\n`;
    writeFiles(home.cwd, { '.gitconfig': settings, attributes: attributes ?? '' });
    const work = home.in('work');
    await home.ok('init', 'work', '--account', 'alice', '--key', alice.keyFile);
    await work.ok('upgrade');
    await work.ok('account', 'add', 'bob', '--key', `${bob.keyFile}.pub`);
    await work.ok('protect', 'main', '--approvals', '1');
    work.git('add', '--renormalize', '.');
    await work.ok('commit', '-m', 'Add bob');
    t.notMatch(readFileSync(join(work.cwd, '.dehub/config.yml'), 'utf8'), /[^\r]\n/);
    t.notMatch(work.git('show', 'HEAD:.dehub/config.yml'), '\r');
    t.equal(work.git('status', '--short'), '');
    await work.ok('verify');
  }
});

t.test('where letter case is ignored, no new ref takes the place of another', async (t) => {
  const host = newHost();
  const tag = (name) => ({ [`refs/tags/${name}`]: host.tag(name, host.tip, { by: [alice] }) });
  host.setRefs(tag('v1'));
  const copy = at(scratch(), {});
  copy.git('clone', '--quiet', '--config', 'core.ignoreCase=true', host.dir, '.');
  host.setRefs({ ...tag('V1'), Fix: host.tip, fix: host.tip });
  t.match(await copy.ok('fetch'), /letter case[\s\S]*Left out 2 refs: fix, tag V1/);
  t.equal(copy.git('tag'), 'v1');
});
