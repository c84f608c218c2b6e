import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { tryWorkTreeGit, workTreeGit } from '#dist/lib/client/git/work-tree.js';
import { DEHUB, run } from '#support/run.js';
import { freePath, newHost } from '../sync/fixture.js';

async function repository(t, more = {}) {
  const cwd = t.testdir({ global: '[user]\nname = Alice\nemail = alice@example.org\n' });
  const env = { PATH: process.env.PATH, HOME: cwd, GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: join(cwd, 'global') };
  const place = { cwd, env: { ...env, ...more } };
  const git = (...args) => workTreeGit(args, place);
  await git('init', '--quiet', '--initial-branch=main');
  return { place, git };
}

t.test("the user's environment reaches git whole", async (t) => {
  const variables = {
    GIT_SSH_COMMAND: 'ssh -i key',
    GIT_SSH: '/bin/ssh',
    GIT_SSL_CAINFO: '/ca.pem',
    GIT_ASKPASS: '/ask',
    SSH_ASKPASS: '/ask',
    GIT_TERMINAL_PROMPT: '0',
    GIT_PROXY_COMMAND: 'proxy',
    GIT_EXTERNAL_DIFF: 'differ',
    GIT_TEMPLATE_DIR: '',
    GIT_EDITOR: 'ed',
    EDITOR: 'ed',
    PAGER: 'less',
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'core.sshCommand',
    GIT_CONFIG_VALUE_0: 'ssh -v',
    GIT_CONFIG_PARAMETERS: "'alias.environment'='!env'",
  };
  const { place, git } = await repository(t, { ...variables, GIT_DIR: undefined });
  const seen = (await git('environment')).split('\n');
  const lost = Object.entries(place.env).filter(([name, value]) => !seen.includes(`${name}=${value}`));
  t.same(Object.keys(Object.fromEntries(lost)), ['PATH', 'GIT_DIR'], 'git adds to PATH, and GIT_DIR was unset');
  t.equal(await git('config', 'user.name'), 'Alice');
  t.equal(await git('config', 'core.sshCommand'), 'ssh -v');
});

t.test('any setting can be written', async (t) => {
  const { git } = await repository(t);
  const helper = 'credential.https://git.example.org/a.git.helper';
  for (const name of [helper, 'credential.helper', 'gpg.ssh.allowedSignersFile', 'core.hooksPath', 'dehub.prime']) {
    await git('config', '--local', '--add', name, '');
    await git('config', '--local', '--add', name, '!f() { :; }; f');
    t.equal(await git('config', '--get-all', name), '\n!f() { :; }; f', name);
  }
  await git('config', '--local', '--remove-section', 'credential');
  await t.rejects(git('config', 'credential.helper'));
});

t.test('a failure is one, however silent, and bytes stay bytes', async (t) => {
  const { place, git } = await repository(t);
  t.match(await tryWorkTreeGit(['config', 'no.such'], place), { status: 1, stderr: /^$/ });
  await t.rejects(git('config', 'no.such'), { code: 'git-failed', message: 'git config failed: exit status 1' });
  await t.rejects(git('switch', 'nowhere'), { code: 'git-failed', message: /invalid reference/ });
  t.equal((await tryWorkTreeGit(['-c', 'alias.die=!kill -9 $PPID', 'die'], place)).status === 0, false);
  await t.rejects(workTreeGit(['status'], { ...place, env: { PATH: place.cwd } }), { code: 'missing-program' });
  const input = Buffer.from([0xff, 0, 0xfe]);
  const id = await workTreeGit(['hash-object', '-w', '--stdin'], { ...place, input });
  t.same((await tryWorkTreeGit(['cat-file', 'blob', id], place)).stdout, input);
  t.match(await git('hash-object', '--stdin'), /^e69de29/, 'without input, git does not wait for any');
});

t.test("a push goes through the user's own SSH command", async (t) => {
  const { place, git } = await repository(t, { GIT_SSH_COMMAND: './ssh', GIT_SSH_VARIANT: 'simple' });
  writeFileSync(join(place.cwd, 'ssh'), '#!/bin/sh\necho "$1" > host\nexec sh -c "$2"\n');
  chmodSync(join(place.cwd, 'ssh'), 0o755);
  await git('init', '--quiet', '--bare', 'remote.git');
  await git('switch', '-c', 'topic');
  await git('commit', '--allow-empty', '-m', 'First');
  t.notOk(existsSync(join(place.cwd, 'host')));
  await git('push', '-u', 'localhost:remote.git', 'topic');
  t.equal(readFileSync(join(place.cwd, 'host'), 'utf8'), 'localhost\n');
  t.equal(await git('-C', 'remote.git', 'rev-parse', 'topic'), await git('rev-parse', 'HEAD'));
});

t.test('cloning loads simple-git, and verifying does not', async (t) => {
  async function loadsIt(args, cwd) {
    const { status, stderr } = await run(process.execPath, [DEHUB, ...args], { cwd, env: { NODE_DEBUG: 'esm' } });
    t.equal(status, 0);
    return stderr.includes('node_modules/simple-git/');
  }
  const dir = freePath();
  t.ok(await loadsIt(['clone', newHost().dir, dir]));
  t.notOk(await loadsIt(['verify', '--all'], dir));
});

t.test("DEBUG does not print git's environment, and still reaches git", async (t) => {
  const { place } = await repository(t);
  const module = JSON.stringify(import.meta.resolve('#dist/lib/client/git/work-tree.js'));
  const program = `const { workTreeGit } = await import(${module});
    console.log(await workTreeGit(['-c', 'alias.debug=!printenv DEBUG', 'debug']));`;
  const env = { DEBUG: '*', A_TOKEN: 'hush' };
  const result = await run(process.execPath, ['--input-type=module', '-e', program], { cwd: place.cwd, env });
  t.equal(result.stdout, '*\n');
  t.notMatch(result.stderr, /hush|alias/);
});
