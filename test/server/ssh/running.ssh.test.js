// Run by `npm run test:ssh`: how sshd starts, ends and comes back, and the machine's own sshd in its place.
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { policyFiles2 } from '#support/project2.js';
import { atExit, git, must, run, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { packet, packOf, pushBody } from '#support/wire.js';
import { serveOnSocket } from '../../client/sync/guarded-host.js';
import { alice, bob, envOf, gitAs, startSshServer, stranger } from './fixture.js';

t.setTimeout(600_000);

const isOpen = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy()))).on('error', () =>
      resolve(false),
    );
  });

/** The listener, which is a child of this server. */
const sshdOf = ({ child }) => Number(/(\d+) sshd/.exec(must('ps', ['-o', 'pid=,comm=', '--ppid', `${child.pid}`]))[1]);

t.test('sshd comes back if it dies, and ends with the server, however that ends', async (t) => {
  const env = { TMPDIR: scratch(`it's "5%"`), DEHUB_IDLE_SECONDS: '2' };
  const sockets = () => readdirSync(env.TMPDIR).filter((name) => name.startsWith('dehub-ssh-'));
  const server = await startSshServer(t, { env });
  const { data, sshPort } = server;
  const { project, prime } = await server.host('project', [alice]);
  process.kill(sshdOf(server), 'SIGKILL');
  await until(() => server.logs.some(({ msg }) => msg === 'sshd is running again'));
  t.match(await server.sshAs(alice), { status: 0, stdout: 'Hello, alice' });

  const stalled = await server.converse(alice, 'git-upload-pack project');
  stalled.input.write('00');
  t.equal(await stalled.ended, 1, 'a client that stalls in a request is dropped');

  const args = ['--ssh-port', sshPort];
  await t.rejects(startServer(t, { data, args, env }), /SSH on port \d+: another program uses that port.*--ssh-port/);
  t.equal(sockets().length, 1);
  const cut = await server.converse(alice, 'git-upload-pack project');
  await server.stop('SIGKILL');
  t.equal(await cut.ended, 1);
  await until(async () => !(await isOpen(sshPort)));
  t.strictSame(sockets(), []);

  // A temporary folder whose path is too long for a socket.
  const again = await startSshServer(t, { data, args, env: { TMPDIR: scratch('x'.repeat(100)) } });
  t.strictSame(again.ssh, server.ssh, 'the host key stays');
  const pushing = await again.converse(alice, 'git-receive-pack project');
  const stopped = again.stop();
  await until(async () => !(await isOpen(sshPort)));
  const tip = project.signed(prime, { files: { a: 'a' }, by: alice });
  pushing.input.end(pushBody([`${prime} ${tip} refs/heads/main`], packOf(project, tip)));
  t.equal(await pushing.ended, 0);
  t.equal(git(again.gitDir('project'), 'rev-parse', 'main'), tip, 'a running push may finish');
  t.match(await stopped, { status: 0 });
});

t.test('two servers on one folder share the host key and the members', async (t) => {
  const data = join(scratch('shared'), 'data');
  const [one, two] = await Promise.all([startSshServer(t, { data }), startSshServer(t, { data })]);
  t.equal(one.ssh.hostKey, two.ssh.hostKey);
  const { prime } = await one.host('project', [alice]);
  await one.stop();
  t.match(await gitAs(alice, ['ls-remote', two.sshRemote('project')]), { status: 0, stdout: prime });
});

t.test('a request that is held back gets nothing once its key, or its repository, has gone', async (t) => {
  const server = await startSshServer(t);
  const { project, prime } = await server.host('left', [alice, bob]);
  await server.host('replaced', [bob]);
  const talks = [];
  for (const name of ['left', 'replaced']) {
    talks.push(await server.converse(bob, `git-upload-pack ${name}`, ['-o', 'SetEnv=GIT_PROTOCOL=version=2']));
    talks.at(-1).input.write(packet('command=ls-refs\n'));
  }
  const metrics = async () => (await server.fetch('/metrics', { password: server.token })).text();
  await until(async () => /^dehub_git_processes 2$/m.test(await metrics()));
  await server.pushMain('left', project, project.signed(prime, { files: policyFiles2([alice]), by: alice }));
  await server.api('DELETE', '/repos/replaced');
  await server.host('replaced', [alice]);
  for (const talk of talks) {
    talk.input.end('0000');
    t.equal(await talk.ended, 1);
    t.notMatch(talk.output, 'refs/heads/main');
  }
});

// OpenSSH 9.8 and later would shut the address out, and with it everyone behind the same balancer.
t.test('keys that nobody lists do not lock out a member who comes from the same address', async (t) => {
  const server = await startSshServer(t);
  await server.host('project', [alice]);
  const refusals = await Promise.all(Array.from({ length: 8 }, () => server.sshAs(stranger)));
  for (const refusal of refusals) t.match(refusal, { status: 255, stderr: 'Permission denied (publickey)' });
  t.match(await server.sshAs(alice), { status: 0, stdout: 'Hello, alice' });
});

// The other tests run as whoever starts them. The user of this one exists only in the server's own mount namespace.
const skip = (process.getuid() !== 0 || (await run('unshare', ['--mount', 'true'])).status !== 0) && 'needs root';
t.test('sshd needs no root, but a user with a login shell', { skip }, async (t) => {
  const home = mkdtempSync('/tmp/dehub-user-');
  atExit(() => rmSync(home, { recursive: true, force: true }));
  chownSync(home, 54321, 54321);
  const withShell = (shell) => {
    const passwd = join(scratch('etc'), 'passwd');
    writeFileSync(passwd, `${readFileSync('/etc/passwd')}hosting:x:54321:54321::${home}:${shell}\n`, { mode: 0o644 });
    const script = 'mount --bind "$0" /etc/passwd && exec setpriv --reuid 54321 --regid 54321 --clear-groups "$@"';
    return {
      data: join(home, 'data'),
      env: { HOME: home, TMPDIR: home },
      wrapper: ['unshare', '--mount', 'sh', '-c', script, passwd],
    };
  };
  await t.rejects(startSshServer(t, withShell('/usr/sbin/nologin')), /usermod --shell \/bin\/sh hosting/);
  const server = await startSshServer(t, withShell('/bin/sh'));
  const { project, prime } = await server.host('project', [alice]);
  const main = project.signed(prime, { files: { a: 'a' }, by: alice });
  t.match(server.ssh.url, 'ssh://hosting@');
  t.match(await project.push(server.sshRemote('project'), { main }, envOf(alice)), { status: 0 });
  t.match(await server.sshAs(alice, undefined, { flags: ['-l', 'root'] }), { status: 255 }, 'no other user gets in');
});

t.test('without sshd, the server says what to install, and it passes on why one fails', async (t) => {
  const env = { DEHUB_SSH_PORT: '0', DEHUB_SSHD: join(scratch('empty'), 'sshd') };
  await t.rejects(startServer(t, { env }), /SSH needs sshd.*apt install openssh-server/);
  writeFileSync(env.DEHUB_SSHD, '#!/bin/sh\necho No such folder >&2\nexit 1\n', { mode: 0o755 });
  await t.rejects(startServer(t, { env }), /sshd said "No such folder". Mend that/);
});

t.test("the machine's own sshd serves dehub with the lines of docs/ssh.md", async (t) => {
  const folder = scratch('machine');
  const [host, user, config] = [sshPerson('host'), userInfo().username, join(folder, 'sshd_config')];
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const port = await serveOnSocket(t, process.env.SSHD ?? '/usr/sbin/sshd', ['-i', '-f', config]);
  const env = {
    DEHUB_SSH_SOCKET: join(folder, 'run', 'ssh.sock'),
    DEHUB_SSH_URL: `ssh://${user}@127.0.0.1:${port}`,
    DEHUB_SSH_HOST_KEY: `${host.keyFile}.pub`,
  };
  const killed = await startSshServer(t, { env, args: [] });
  t.strictSame(killed.ssh, { url: env.DEHUB_SSH_URL, hostKey: host.keyId });
  const [, lines] = /```\n(Match User git\n.*?)```/s.exec(
    readFileSync(new URL('../../../docs/ssh.md', import.meta.url), 'utf8'),
  );
  const [printed] = /AuthorizedKeysCommand .*/.exec(killed.stderr);
  const match = lines.replaceAll(/ git$/gm, ` ${user}`).replace(/AuthorizedKeysCommand .*/, () => printed);
  writeFileSync(
    config,
    `HostKey ${host.keyFile}\nTrustedUserCAKeys ${host.keyFile}.pub\nUsePAM no\nAcceptEnv LANG LC_*\nSubsystem sftp internal-sftp\n${match}`,
  );
  const { project, prime } = await killed.host('project', [alice]);
  await t.rejects(startServer(t, { env }), /another server is using it/);
  await killed.stop('SIGKILL');
  t.ok(existsSync(env.DEHUB_SSH_SOCKET));
  t.match(await killed.sshAs(alice), { status: 255 }, 'nobody gets in while the server is down');

  const server = await startSshServer(t, { env, args: [], data: killed.data });
  const main = project.signed(prime, { files: { a: 'a' }, by: alice });
  t.match(await project.push(`${server.ssh.url}/project`, { main }, envOf(alice)), { status: 0 });
  t.match(await until(() => server.logs.find(({ audit }) => audit)), { who: 'account:alice', verdict: 'accepted' });
  const sftpHello = Buffer.from('000000050100000003', 'hex');
  t.match(await server.sshAs(alice, 'sftp', { flags: ['-s'], input: sftpHello }), { status: 1, stdout: /^$/ });
  t.match(await server.sshAs(stranger), { status: 255 });
  const certified = sshPerson('certified');
  must('ssh-keygen', ['-s', host.keyFile, '-I', 'certified', '-n', user, `${certified.keyFile}.pub`]);
  t.match(await server.sshAs(certified, 'true'), { status: 255 }, "the machine's certificates give no shell");

  chmodSync(join(folder, 'run'), 0o755);
  t.match(await server.sshAs(alice), { status: 255 }, 'a socket that others could reach is not believed');
  await t.rejects(startServer(t, { env }), /own folder, with mode 700/);
});
