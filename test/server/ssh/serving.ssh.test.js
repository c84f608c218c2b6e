// Run by `npm run test:ssh`, apart from the other tests, since it needs OpenSSH's server.
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { policyFiles2, signAs } from '#support/project2.js';
import { dehub, git, must, scratch } from '#support/run.js';
import { until } from '#support/server.js';
import { packet, packOf, pushBody, ZERO } from '#support/wire.js';
import { alice, bob, carol, envOf, gitAs, knownHosts, startSshServer, stranger } from './fixture.js';

t.setTimeout(600_000);
const data = join(scratch('server'), `a "long" name, 100% with 'spaces' ${'x'.repeat(100)}`);
const env = { DEHUB_MAX_GUEST_PUSH_SIZE: '20KiB', DEHUB_MAX_GIT_PROCESSES: '1' };
const server = await startSshServer(t, { data, env });
const { project, prime } = await server.host('team/secret', [alice, bob]);
const open = await server.host('open', [alice], { visibility: 'public', format: 'sha256' });
await server.host('other', [carol]);
const url = server.sshRemote('team/secret');
const tipOf = (name, ref = 'main') =>
  git(server.gitDir(name), 'for-each-ref', '--format=%(objectname)', `refs/heads/${ref}`);
const audited = (pattern) => until(() => server.logs.find((line) => line.audit && pattern.test(JSON.stringify(line))));
const VERSION_2 = ['-o', 'SetEnv=GIT_PROTOCOL=version=2'];
const fetchRequest = (id) => `${packet('command=fetch\n')}0001${packet(`want ${id}\n`)}${packet('done\n')}0000`;

t.test('a member with only git and a key clones, commits and pushes, as over HTTP', async (t) => {
  const deliveries = [];
  const receiver = createServer(async (request, response) => response.end(void deliveries.push(await json(request))));
  await new Promise((listening) => receiver.listen(0, '127.0.0.1', listening));
  t.teardown(() => receiver.close());
  await server.api('POST', '/repos/team/secret/webhooks', { url: `http://127.0.0.1:${receiver.address().port}/` });

  const dir = scratch('work');
  const cloned = await gitAs(bob, ['clone', url, '.'], dir);
  t.equal(cloned.status, 0, cloned.output);
  writeFileSync(join(signAs(dir, bob), 'large'), randomBytes(3_000_000));
  git(dir, 'add', '.');
  git(dir, 'commit', '-m', 'Unsigned');
  const refused = await gitAs(bob, ['push'], dir);
  t.match(refused, { status: 1, stderr: `You pushed as account:bob, with the key ${bob.keyId}` });
  t.equal(tipOf('team/secret'), prime);
  git(dir, 'commit', '--amend', '-S', '-m', 'Signed');
  t.match(await gitAs(bob, ['push'], dir), { status: 0 });
  const tip = git(dir, 'rev-parse', 'HEAD');
  t.equal(tipOf('team/secret'), tip);

  t.match(await audited(/refused/), { who: 'account:bob' });
  t.match(await audited(/account:bob.*accepted/), { repository: 'team/secret', address: '127.0.0.1', commits: 1 });
  t.match(await until(() => deliveries[0]), { pusher: 'account:bob', refs: [{ newId: tip }] });
  const metrics = await (await server.fetch('/metrics', { password: server.token })).text();
  t.match(metrics, 'dehub_pushes_total{verdict="accepted"} 4\n');
});

t.test("dehub's own commands take the address, and both versions of git's protocol work", async (t) => {
  const dir = scratch('clone');
  const place = { cwd: dir, env: envOf(alice) };
  t.match(await dehub(['clone', url, '.', '--prime', prime], place), { status: 0 });
  const old = scratch('old');
  t.match(await gitAs(alice, ['-c', 'protocol.version=0', 'clone', '--depth=1', url, '.'], old), { status: 0 });
  project.git('fetch', '--quiet', server.remote('team/secret'), 'main');
  const next = project.signed(tipOf('team/secret'), { files: { next: 'next' }, by: alice });
  await server.pushMain('team/secret', project, next);
  t.match(await dehub(['pull'], place), { status: 0 });
  t.match(await gitAs(alice, ['-c', 'protocol.version=0', 'pull', '--unshallow', '--ff-only'], old), { status: 0 });
  t.same([git(dir, 'rev-parse', 'HEAD'), git(old, 'rev-parse', 'HEAD')], [next, next]);
  t.match(await server.sshAs(alice, "git-upload-pack 'open'", { flags: VERSION_2 }), {
    status: 0,
    stdout: /^000eversion 2/,
  });

  const created = await dehub(['create', server.sshRemote('new')], { cwd: scratch('new'), env: envOf(alice) });
  t.match(created, { status: /[^0]/, stderr: `dehub create ${server.url}/NAME.git` });
});

t.test('a client need not close its side, and what no ref reaches cannot be fetched', async (t) => {
  const hidden = project.signed(prime, { files: { hidden: 'hidden' }, by: alice });
  for (const [command, pack] of [
    [`${ZERO} ${hidden} refs/heads/gone`, packOf(project, hidden)],
    [`${hidden} ${ZERO} refs/heads/gone`],
  ]) {
    const talk = await server.converse(alice, "git-receive-pack '/team/secret.git'");
    talk.input.write(pushBody([command], pack));
    t.equal(await talk.ended, 0);
    t.match(talk.output, 'ok refs/heads/gone');
  }
  t.equal(git(server.gitDir('team/secret'), 'cat-file', '-t', hidden), 'commit');
  const version0 = `${packet(`want ${hidden}\n`)}0000${packet('done\n')}`;
  for (const options of [{ input: version0 }, { input: fetchRequest(hidden), flags: VERSION_2 }]) {
    const { stdout } = await server.sshAs(alice, "git-upload-pack '/team/secret.git'", options);
    t.match(stdout, `not our ref ${hidden}`);
    t.notMatch(stdout, 'PACK');
  }
  const late = `${packet(`want ${prime}\n`)}0000${packet(`want ${hidden}\n`)}0000${packet('done\n')}`;
  const answer = await server.sshAs(alice, "git-upload-pack '/team/secret.git'", { input: late });
  t.match(answer, { status: 1, stderr: "not git's protocol" });
  t.notMatch(answer.stdout, 'PACK');
});

t.test("another project's key is a guest of public repositories, within a guest's limits", async (t) => {
  const remote = server.sshRemote('open');
  t.match(await gitAs(carol, ['clone', remote, scratch('guest')]), { status: 0 });
  const main = open.project.signed(open.prime, { files: { a: 'a' }, by: alice });
  const posing = { GIT_SSH_COMMAND: `${envOf(carol).GIT_SSH_COMMAND} -o SetEnv=DEHUB_PUSHER=operator` };
  t.match(await open.project.push(remote, { main }, posing), { status: 1, stderr: /\[access-denied].*as guest/s });
  const large = open.project.signed(open.prime, { files: { a: randomBytes(3_000_000) }, by: carol });
  t.match(await open.project.push(remote, { large }, envOf(carol)), { status: 1, stderr: /\[limit-exceeded]/ });
  t.match(await audited(/limit-exceeded/), { who: 'guest' });
  t.match(await open.project.push(remote, { main }, envOf(alice)), { status: 0 });
  t.equal(tipOf('open'), main);
});

t.test('git-lfs pushes and clones with the key alone, and a guest only downloads', async (t) => {
  const [dir, copy, content] = [scratch('lfs'), scratch('lfs'), randomBytes(100_000)];
  await gitAs(alice, ['clone', url, '.'], dir);
  git(signAs(dir, alice), 'lfs', 'install');
  git(dir, 'lfs', 'track', '*.bin');
  writeFileSync(join(dir, 'film.bin'), content);
  git(dir, 'add', '.');
  git(dir, 'commit', '-S', '-m', 'Add a film');
  t.match(await gitAs(alice, ['push'], dir), { status: 0 });
  t.match(git(server.gitDir('team/secret'), 'show', 'main:film.bin'), 'oid sha256:');
  t.match(await gitAs(bob, ['clone', url, '.'], copy), { status: 0 });
  t.ok(readFileSync(join(copy, 'film.bin')).equals(content));
  project.git('fetch', '--quiet', server.remote('team/secret'), 'main');

  const { href, header } = JSON.parse((await server.sshAs(carol, 'git-lfs-authenticate /open.git upload')).stdout);
  const answer = await fetch(`${href}/objects/batch`, {
    method: 'POST',
    headers: { ...header, 'content-type': 'application/vnd.git-lfs+json' },
    body: JSON.stringify({ operation: 'upload', objects: [{ oid: 'a'.repeat(64), size: 1 }] }),
  });
  t.match(await answer.text(), 'Guests cannot upload');
});

t.test('a private repository looks missing, and a user with several keys is told which was used', async (t) => {
  const keys = [stranger, carol, alice];
  const commands = [
    'upload-pack /team/secret',
    'receive-pack /team/secret',
    'upload-pack TEAM/secret',
    'receive-pack /none',
    'lfs-authenticate team/secret download',
  ];
  const [first, ...others] = await Promise.all(commands.map((command) => server.sshAs(keys, `git-${command}`)));
  t.match(first, { status: 1, stdout: /^$/, stderr: /no such repository/ });
  t.match(first.stderr, `You came with the key ${carol.keyId}.\nTo use another key`);
  for (const other of others) t.strictSame(other, first);
  t.match(await server.sshAs(stranger), { status: 255, stderr: 'Permission denied (publickey)' });
});

t.test('there is a greeting, and no shell, terminal, forwarding or other command', async (t) => {
  const greeting = await server.sshAs(alice, undefined, { input: 'echo shell$?\n' });
  t.match(greeting, { status: 0, stdout: `Hello, alice. You came with the key ${alice.keyId}` });
  t.match(greeting.stdout, `${url} as alice`);
  t.notMatch(greeting.stdout, /shell0|other\.git/);

  // One connection carries the many commands.
  const control = ['-o', `ControlPath=${join(scratch('c'), 's')}`];
  const master = await server.converse(alice, "git-upload-pack 'open'", ['-M', ...control]);
  const mark = join(scratch('mark'), 'ran');
  const lines = [
    `touch ${mark}`,
    "git-upload-archive 'open'",
    'git-lfs-transfer open download',
    `git-upload-pack 'open'; touch ${mark}`,
    `git-upload-pack 'open'\ntouch ${mark}`,
    "git-upload-pack --advertise-refs 'open'",
    ...[
      `$(touch ${mark})`,
      '--help',
      '../repositories/open',
      server.gitDir('open').slice(-60),
      '~/open',
      'open\x1b[2J',
      '\x01'.repeat(9000),
    ].map((name) => `git-upload-pack '${name}'`),
  ];
  for (const line of lines) {
    const answer = await server.sshAs(alice, line, { flags: control });
    t.match(
      answer,
      { status: 1, stdout: /^$/, stderr: /dehub: (Only git|There is no such repository)[\n -~]*$/ },
      JSON.stringify(line.slice(0, 40)),
    );
  }
  t.notOk(existsSync(mark));
  master.input.end();

  const tries = [
    [['-tt'], /PTY allocation request failed/],
    [['-W', `127.0.0.1:${server.port}`], /stdio forwarding failed/],
    [['-N', '-o', 'ExitOnForwardFailure=yes', '-R', `0:127.0.0.1:${server.port}`], /remote port forwarding failed/],
    [['-s'], /subsystem request failed/, 'sftp'],
  ];
  for (const [flags, stderr, command] of tries)
    t.match(await server.sshAs(alice, command, { flags }), { status: 255, stderr });
});

t.test('the API and the page give the address, and the host key that ssh met', async (t) => {
  const hostKey = must('ssh-keygen', ['-l', '-f', knownHosts]).split(' ')[1];
  const address = `ssh://${userInfo().username}@127.0.0.1:${server.sshPort}/open.git`;
  t.strictSame((await server.api('GET', '/repos/open')).body.ssh, { url: address, hostKey });
  const page = await (await server.fetch('/open')).text();
  for (const text of [address, hostKey]) t.match(page, text);
});

t.test('a removed key is out at once, also of a command that is open; every kind of key gets in', async (t) => {
  const fetching = await server.converse(bob, "git-upload-pack 'team/secret'", VERSION_2);
  const pushing = await server.converse(bob, "git-receive-pack 'team/secret'");
  const added = [sshPerson('rsa', { type: 'rsa', bits: 2048 }), sshPerson('ecdsa', { type: 'ecdsa' })];
  const tip = project.signed(tipOf('team/secret'), { files: policyFiles2([alice, ...added]), by: alice });
  await server.pushMain('team/secret', project, tip);
  t.match(await server.sshAs(bob), { status: 255, stderr: 'Permission denied' });
  fetching.input.end(fetchRequest(tip));
  pushing.input.end(pushBody([`${ZERO} ${tip} refs/heads/late`], packOf(project)));
  for (const talk of [fetching, pushing]) {
    t.equal(await talk.ended, 1);
    t.match(talk.output, `No project here lists the key ${bob.keyId}`);
    t.notMatch(talk.output, 'PACK');
  }
  t.equal(tipOf('team/secret', 'late'), '');
  for (const person of added) t.match(await server.sshAs(person), { stdout: `Hello, ${person.id}.` });
});
