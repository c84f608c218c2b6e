import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { configureLogin } from '#dist/lib/client/setup/login.js';
import { computerOf, hostProject } from '#support/logins.js';
import { anonymously, pgpPerson, sshPerson } from '#support/people.js';
import { must, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';

const [alice, bob, stranger] = ['alice', 'bob', 'a-stranger'].map((id) => sshPerson(id));
const carol = pgpPerson('carol');
const RULES = `
  - {action: allow, filters: [{type: branch, pattern: welcome}, {type: payload_type, payload_type: comment}]}
  - {action: deny, filters: [{type: commit_attributes, non_fast_forward: true}, {type: not, filter: {type: signature, account_ids: [alice]}}]}`;

const server = await startServer(t);
const secret = await hostProject(server, 'secret', [alice, bob, carol], RULES);
const open = await hostProject(server, 'open', [alice], RULES);
await server.api('PATCH', '/repos/open', { visibility: 'public' });

function script(body) {
  const path = join(scratch(), 'script');
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

t.test('after dehub setup, plain git fetches and pushes as the account, until that is removed', async (t) => {
  const computer = computerOf(carol);
  const dir = await secret.copyFor(computer);
  t.not((await computer.git(dir, 'fetch')).status, 0, 'not before');
  t.match(await computer.dehub(dir, 'setup'), { status: 0, stdout: /now logs in .* as carol with PGP/ });
  t.strictSame((await computer.git(dir, 'fetch')).output, '');
  const draft = secret.project.change(secret.tip, { files: { a: 'a' }, by: [carol] });
  t.match(await computer.git(dir, 'push', 'origin', `${draft}:refs/heads/draft`), { status: 0 });
  t.match(
    await computer.git(dir, 'push', 'origin', ':draft'),
    { status: 1, stderr: /access-denied/ },
    'only alice deletes',
  );

  await secret.setPolicy([alice, bob]);
  t.match(await computer.git(dir, 'fetch'), { status: 128, stderr: /no longer takes your saved login/ });
  t.match(await computer.git(dir, 'fetch'), { status: 128, stderr: /no account on its main lists the key/ });
});

t.test('--as chooses among accounts, and the rules see that account', async (t) => {
  const computer = computerOf(alice, bob);
  const dir = await secret.copyFor(computer);
  t.match(await computer.dehub(dir, 'setup', '--as', 'nobody'), { status: 1, stderr: /no account "nobody"/ });
  await computer.dehub(dir, 'setup', '--as', 'bob');
  t.match(await computer.git(dir, 'push', 'origin', ':draft'), { status: 1, stderr: /access-denied/ });
  await computer.dehub(dir, 'setup', '--as', 'alice', 'origin');
  t.match(await computer.git(dir, 'push', 'origin', ':draft'), { status: 0 });
  t.match(await computer.dehub(dir, 'setup', '--remove'), { status: 0 });
  t.notMatch(readFileSync(join(dir, '.git/config'), 'utf8'), /credential/);
});

t.test('a header that the user has git send to this server does not push the login aside', async (t) => {
  const computer = computerOf(bob);
  await computer.git(computer.home, 'config', '--global', `http.${server.url}.extraHeader`, 'X-Team: blue');
  const dir = await secret.copyFor(computer);
  t.match(await computer.dehub(dir, 'setup'), { status: 0, stdout: /now logs in .* as bob/ });
  t.match(await computer.git(dir, 'fetch'), { status: 0 });
});

/** What `configureLogin` writes for a remote, as NAME=VALUE. */
async function loginConfig(url) {
  const cwd = scratch();
  must('git', ['init', '--quiet'], { cwd });
  await configureLogin({ cwd }, url);
  const settings = must('git', ['config', '--local', '--list'], { cwd }).split('\n');
  return settings.filter((setting) => setting.startsWith('credential.'));
}

t.test('a first clone finds the right key, signs once, and keeps the login from other helpers', async (t) => {
  const computer = computerOf(stranger, bob);
  const { home } = computer;
  const uses = join(home, 'uses');
  await computer.git(home, 'config', '--global', 'credential.helper', 'store');
  await computer.git(home, 'config', '--global', 'credential.username', 'someone');
  await computer.git(home, 'config', '--global', 'gpg.ssh.program', script(`echo >> ${uses}; exec ssh-keygen "$@"`));
  const settings = (await loginConfig(secret.url)).flatMap((setting) => ['-c', setting]);
  t.match(await computer.git(home, 'clone', ...settings, secret.url), { status: 0 });
  t.equal(statSync(uses).size, 2, "the stranger's key, then bob's");
  t.match(await computer.git(join(home, 'secret'), 'pull'), { status: 0 });
  t.equal(statSync(uses).size, 2);

  t.notOk(existsSync(join(home, '.git-credentials')));
  const cache = join(home, '.cache/dehub/logins');
  t.strictSame(
    readdirSync(cache).map((name) => statSync(join(cache, name)).mode & 0o777),
    [0o600],
  );
  t.match(
    await computer.git(join(home, 'secret'), 'push', open.url, 'main:other'),
    { stderr: /could not read Password/ },
    'for that remote alone',
  );
});

t.test('someone without an account goes in as a guest, and as a member once listed', async (t) => {
  const computer = computerOf(stranger);
  const dir = await open.copyFor(computer);
  t.match(await computer.dehub(dir, 'setup'), { status: 0, stdout: /as a guest/ });
  const hello = open.project.comment(open.tip, { by: [anonymously(stranger)] });
  t.match(await computer.git(dir, 'push', 'origin', `${hello}:refs/heads/welcome`), { status: 0 });
  t.match(await computer.git(dir, 'push', 'origin', 'main:copy'), { status: 1, stderr: /guest/i });
  await open.setPolicy([alice, stranger]);
  await computer.git(dir, 'pull');
  t.match(await computer.git(dir, 'push', 'origin', 'main:copy'), { status: 0 });
});

t.test('the first push to a new repository asks for a token, and later ones do not', async (t) => {
  const computer = computerOf(alice);
  const url = `${server.url}/group/fresh.git`;
  const dir = await secret.copyFor(computer, url);
  t.ok(await configureLogin({ cwd: dir }, url));
  const askpass = `core.askPass=${script(`echo ${server.token}`)}`;
  t.match(await computer.git(dir, '-c', askpass, 'push', 'origin', 'main'), {
    status: 0,
    stderr: /If you have a token/,
  });
  t.match(await computer.git(dir, 'push', 'origin', 'main:thread'), { status: 0 });
});

t.test('a key that does not sign stops git with its reason', async (t) => {
  const locked = sshPerson('locked');
  await open.setPolicy([alice, locked]);
  must('ssh-keygen', ['-p', '-a', '1', '-N', 'sesame', '-f', locked.keyFile]);
  const computer = computerOf(locked);
  Object.assign(computer.env, { SSH_ASKPASS_REQUIRE: 'never' });
  const dir = await open.copyFor(computer);
  await configureLogin({ cwd: dir }, open.url);
  t.match(await computer.git(dir, 'push', 'origin', 'main:x'), {
    status: 128,
    stderr: /needs a passphrase.*told us to quit/s,
  });
});

t.test('dehub login prints a password, or says why there is none', async (t) => {
  const { home, dehub } = computerOf(stranger);
  const { stdout } = await dehub(home, 'login', '--key', bob.keyFile, '--minutes', '5', `${server.url}/secret/`);
  t.equal(
    (await server.fetch('/secret.git/info/refs?service=git-upload-pack', { password: stdout.trim() })).status,
    200,
  );
  t.match(await dehub(home, 'login', secret.url), { status: 1, stdout: /^$/, stderr: /no account on its main/ });
  t.match(await dehub(home, 'login', server.url), { status: 2, stderr: /one repository/ });
  t.match(await dehub(home, 'login', '--minutes', '721', secret.url), { status: 2, stderr: /1 to 720/ });
});

t.test('a remote that takes no logins keeps its own helpers', async (t) => {
  const foreign = createServer((_, response) =>
    response.writeHead(401, { 'www-authenticate': 'Basic realm="forge"' }).end(),
  );
  await once(foreign.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => foreign.close());
  t.strictSame(await loginConfig(`http://127.0.0.1:${foreign.address().port}/project.git`), []);
  t.strictSame(await loginConfig('git@example.org:project.git'), []);
  const computer = computerOf();
  const dir = await open.copyFor(computer, open.project.dir);
  t.match(await computer.dehub(dir, 'setup'), { status: 2, stderr: /not an http or https address/ });
  t.match(await computer.dehub(dir, 'setup', 'upstream'), { status: 2, stderr: /Name one of: origin/ });
});

t.test(
  'a server under a sub-path takes logins at its public address, and names it to those who use another',
  async (t) => {
    await server.stop();
    const publicUrl = `${server.url}/git`;
    await startServer(t, { data: server.data, port: server.port, env: { DEHUB_URL: publicUrl } });
    const computer = computerOf(alice);
    const dir = await secret.copyFor(computer);
    t.match(await computer.dehub(dir, 'setup'), { stdout: `This server is ${publicUrl}` });
    await computer.git(dir, 'remote', 'set-url', 'origin', `${publicUrl}/secret/`);
    await computer.dehub(dir, 'setup');
    t.match(await computer.git(dir, 'fetch'), { status: 0 });
  },
);
