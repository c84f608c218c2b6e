import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { DEHUB, dehub, git, run, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { plainRepository, writeFiles } from '#support/work-tree.js';

const [alice, bob] = ['alice', 'bob'].map((id) => sshPerson(id));
const AS_ALICE = ['init', '--account', 'alice', '--key', alice.keyFile];
const verifies = async (cwd) => (await dehub(['verify', '--all'], { cwd })).status === 0;
const committed = (cwd) => git(cwd, 'show', '--name-only', '--format=').split('\n');

t.test('with no flags and no terminal, init only makes a repository on main', async (t) => {
  const cwd = scratch();
  t.equal((await dehub(['init'], { cwd })).status, 0);
  t.same(readdirSync(cwd), ['.git']);
  t.equal(git(cwd, 'symbolic-ref', 'HEAD'), 'refs/heads/main');

  const old = plainRepository({ a: '1' }, 'master');
  t.match(await dehub(['init'], { cwd: old }), { status: 0, stdout: /does not use dehub yet/ });
  t.equal(git(old, 'branch', '--show-current'), 'master');
});

t.test('an account and a key make a prime commit that verifies, once', async (t) => {
  const cwd = join(scratch(), 'new');
  const { stdout } = await dehub([...AS_ALICE, cwd, '--json']);
  t.match(JSON.parse(stdout), { created: true, prime: git(cwd, 'rev-parse', 'main'), account: 'alice', adopted: null });
  t.ok(await verifies(cwd));
  t.equal(git(cwd, 'status', '--porcelain'), '');
  t.equal(git(cwd, 'config', 'dehub.account'), 'alice');
  t.match(await dehub(AS_ALICE, { cwd }), { status: 1, stderr: /already has a config/ });

  await dehub(['account', 'add', 'bob', `${bob.keyFile}.pub`], { cwd });
  const config = readFileSync(join(cwd, '.dehub/config.yml'), 'utf8');
  writeFiles(cwd, { '.dehub/config.yml': config.replace(/^# (?=access_controls| )/gm, '') });
  t.match(
    await dehub(['check', '--strict'], { cwd }),
    { status: 0, stdout: /not signed by any 2 accounts/ },
    'the example works',
  );
});

t.test('a gpg selector works too, in a SHA-256 repository', async (t) => {
  const dora = pgpPerson('dora');
  const cwd = scratch();
  git(cwd, 'init', '--quiet', '--object-format=sha256', '--initial-branch=master');
  await dehub(['init', '--account', 'dora', '--key', 'dora@example.org'], { cwd, env: { GNUPGHOME: dora.home } });
  t.same(committed(cwd), ['.dehub/config.yml', '.dehub/dora.asc']);
  t.ok(await verifies(cwd));
});

t.test('history on master is adopted, and work in progress stays as it was', async (t) => {
  const cwd = plainRepository({ a: '1', '.gitignore': '*.pub' }, 'master');
  const old = git(cwd, 'rev-parse', 'HEAD');
  writeFiles(cwd, { a: '2', staged: 'x' });
  git(cwd, 'add', 'staged');
  t.match(await dehub(AS_ALICE, { cwd }), { status: 0, stdout: /Renamed the branch master to main/ });
  t.equal(git(cwd, 'rev-parse', 'main^'), old);
  t.same(committed(cwd), ['.dehub/alice.pub', '.dehub/config.yml']);
  t.equal(git(cwd, 'status', '--porcelain'), 'M a\nA  staged');
  t.ok(await verifies(cwd));
});

t.test('a config that is already written is used, unless its rules deny the prime commit', async (t) => {
  const cwd = scratch();
  const strict = '- {action: deny, filters: [{type: not, filter: {type: signature, any_account: true, count: 2}}]}';
  writeFiles(cwd, policyFiles([alice, bob], strict));
  t.match(await dehub(AS_ALICE, { cwd }), { status: 1, stderr: /\[access-denied\].*meet alone/s });
  t.equal(git(cwd, 'for-each-ref'), '');
  writeFiles(cwd, policyFiles([alice, bob]));
  await dehub(AS_ALICE, { cwd });
  t.same(committed(cwd), ['.dehub/alice.pub', '.dehub/bob.pub', '.dehub/config.yml']);
  t.ok(await verifies(cwd));
});

t.test('what cannot be started says why, and changes nothing', async (t) => {
  const empty = scratch();
  t.match(await dehub(['init', '--key', alice.keyFile], { cwd: empty }), { status: 2, stderr: /--account ID/ });
  t.match(await dehub(['init', '--account', 'a'], { cwd: empty }), { status: 2, stderr: /No key to sign with/ });
  t.equal((await dehub(['init', '--account', 'a', '--key', './gone'], { cwd: empty })).status, 1);
  t.same(readdirSync(empty), []);

  const cwd = plainRepository({ 'src/a': '1' }, 'master');
  t.match(await dehub(AS_ALICE, { cwd: join(cwd, 'src') }), { status: 2, stderr: /part of the repository at/ });
  git(cwd, 'switch', '--quiet', '-c', 'feature');
  t.match(await dehub(AS_ALICE, { cwd }), { status: 1, stderr: /Switch to your main branch/ });
  git(cwd, 'switch', '--quiet', 'master');
  git(cwd, 'config', 'gpg.ssh.program', 'false');
  t.equal((await dehub(AS_ALICE, { cwd })).status, 1, 'signing fails');
  t.equal(git(cwd, 'status', '--porcelain', '--branch'), '## master');
  symlinkSync(empty, join(cwd, '.dehub'));
  t.match(await dehub(AS_ALICE, { cwd }), { status: 1, stderr: /must be a real folder/ });
});

t.test('on a terminal, init offers the keys that it finds, and the hook', async (t) => {
  const [cwd, HOME] = [scratch(), scratch('home')];
  mkdirSync(join(HOME, '.ssh'));
  for (const ending of ['', '.pub']) copyFileSync(bob.keyFile + ending, join(HOME, `.ssh/id_ed25519${ending}`));
  const asTerminal = 'data:text/javascript,process.stdin.isTTY=process.stderr.isTTY=true';
  const child = spawn(process.execPath, ['--import', asTerminal, DEHUB, 'init'], {
    cwd,
    env: { ...process.env, HOME },
  });
  const answers = [
    ['sign with?', '1'],
    ['called?', 'bobby'],
    ['sent?', 'y'],
  ];
  let asked = '';
  child.stderr.on('data', (chunk) => {
    asked += chunk;
    if (!answers[0] || !asked.includes(answers[0][0])) return;
    child.stdin.write(`${answers.shift()[1]}\r`);
    if (answers.length === 0) child.stdin.end();
  });
  t.same(await once(child, 'exit'), [0, null]);
  t.match(asked, bob.keyId);
  t.same(committed(cwd), ['.dehub/bobby.pub', '.dehub/config.yml']);
  t.ok(existsSync(join(cwd, '.git/hooks/pre-push')));
});

t.test("the pre-push hook gives the bare remote's verdict before anything is sent", async (t) => {
  const [remote, cwd] = [join(scratch(), 'project.git'), scratch()];
  t.equal((await dehub(['init', '--bare', remote])).status, 0);
  await dehub([...AS_ALICE, '--pre-push-hook'], { cwd });
  const push = (...args) => run('git', ['push', remote, ...args], { cwd });
  t.equal((await push('main', 'main:thread')).status, 0);

  git(cwd, 'commit', '--quiet', '--allow-empty', '-m', 'Unsigned');
  const [local, sent] = [await push('main:other'), await push('--no-verify', 'main:other')];
  t.match(local, { status: 1, stderr: /^dehub refused other: .*\[payload-invalid\].*Nothing was sent/s });
  t.match(sent, { status: 1, stderr: /remote: dehub refused other: .*\[payload-invalid\]/ });
  t.match((await push(':main')).stderr, /^dehub refused main \[ref-not-allowed\]/);
  t.equal((await push(':thread')).status, 0);
});

t.test("another program's hook, and a folder in use, are left alone", async (t) => {
  const cwd = plainRepository({ a: '1' });
  writeFiles(cwd, { '.git/hooks/pre-push': 'mine' });
  t.match(await dehub(['init', '--pre-push-hook'], { cwd }), { status: 1, stderr: /another program's hook/ });
  t.equal(readFileSync(join(cwd, '.git/hooks/pre-push'), 'utf8'), 'mine');
  t.match(await dehub(['init', '--bare', cwd]), { status: 1, stderr: /not empty/ });
});

t.test("adopting sets up logins, and the hook knows a server's rules for the account", async (t) => {
  const server = await startServer(t);
  const cwd = plainRepository({ a: '1' }, 'master');
  git(cwd, 'remote', 'add', 'origin', `${server.url}/project.git`);
  t.same(JSON.parse((await dehub([...AS_ALICE, '--pre-push-hook', '--json'], { cwd })).stdout).logins, ['origin']);
  const push = (...args) => run('git', ['push', ...args], { cwd });
  t.match(await push(server.remote('project'), 'main'), { status: 0, stderr: /dehub verified 1 commit/ });
  t.equal((await push('origin', 'main:thread')).status, 0, 'alice logs in with her key');
  t.match((await push('origin', 'main^:refs/heads/old')).stderr, /^dehub refused old \[prime-mismatch\]/);
});
