import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { DEHUB, dehub, git, run } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { alice, by, cloneOf, forger, newHost, refsOf, snapshot, tipOf } from './fixture.js';

const server = await startServer(t);
const mirror = (url, name, ...args) => dehub(['mirror', url, name, '--data', server.data, ...args]);

t.test('a mirror serves what verifies, follows threads, and does not go back unasked', async (t) => {
  const host = newHost();
  const talk = host.comment(host.tip, { by });
  host.setRefs({ talk, gone: talk, bad: host.comment(host.tip, { by: forger }) });
  t.match(await mirror(host.dir, 'copy', '--visibility', 'public'), { status: 0, stderr: 'Left out 1 ref: bad' });
  t.match((await server.api('GET', '/repos/copy')).body, { mirror: true, visibility: 'public' });
  t.equal(tipOf(await cloneOf(server.remote('copy', null)), 'origin/talk'), talk);

  const gitDir = server.gitDir('copy');
  const tip = host.change(host.tip, { files: { b: 'b' }, by });
  host.setRefs({ main: tip, gone: null, bad: null, 'refs/tags/v1': host.tag('v1', tip, { by }) });
  t.match(await mirror(host.dir, 'copy'), { status: 0, stdout: '3 refs changed' });
  t.strictSame(refsOf(gitDir), ['refs/heads/main', 'refs/heads/talk', 'refs/tags/v1']);

  const before = snapshot(gitDir);
  host.setRefs({ main: host.tip });
  t.match(await mirror(host.dir, 'copy'), { status: 1, stderr: '[stale-ref]' });
  t.match(await mirror(`file://${host.dir}`, 'copy'), { status: 1, stderr: '[stale-ref]' }, 'nor by a new address');
  t.match(await mirror(newHost({ people: forger }).dir, 'copy', '--accept-rewrite'), {
    status: 1,
    stderr: '[prime-mismatch]',
  });
  t.strictSame(snapshot(gitDir), before);
  t.match(await mirror(host.dir, 'copy', '--accept-rewrite'), { status: 0 });
  t.strictSame(refsOf(gitDir), ['refs/heads/main', 'refs/heads/talk'], 'the tag no longer verifies, so it goes');
});

t.test('a refused first copy leaves no repository, and an ordinary one is not overwritten', async (t) => {
  const host = newHost({ format: 'sha256' });
  t.match(await mirror(host.dir, 'new', '--prime', 'f'.repeat(64)), { status: 1, stderr: '[prime-mismatch]' });
  t.equal((await server.api('GET', '/repos/new')).status, 404);
  t.strictSame(readdirSync(join(server.data, 'staging')), []);
  t.match(await mirror(host.dir, 'new', '--prime', host.prime), { status: 0 });
  t.match((await server.api('GET', '/repos/new')).body, { objectFormat: 'sha256', visibility: 'private' });
  await server.api('POST', '/repos', { name: 'own' });
  t.match(await mirror(host.dir, 'own'), { status: 2, stderr: 'dehub repo set own --mirror' });
  t.match(await mirror(host.dir, 'new', '--every', '1m', '--accept-rewrite'), { status: 2 });
});

t.test('on an interval it outlasts a refusal', async (t) => {
  const host = newHost();
  host.setRefs({ main: host.plain(host.tip, { b: 'b' }) });
  const child = spawn(process.execPath, [DEHUB, 'mirror', host.dir, 'timed', '--data', server.data, '--every', '1s']);
  t.teardown(() => child.kill() && once(child, 'close'));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  await until(() => output.includes('[payload-invalid]'));
  host.setRefs({ main: host.tip });
  await until(() => output.includes('1 ref changed'));
  t.equal(tipOf(server.gitDir('timed'), 'main'), host.tip);
});

t.test('a clone of a private repository logs in with a key, and so do pulls and pushes from it', async (t) => {
  const host = newHost();
  await host.push(server.remote('private'), { main: host.tip });
  git(host.dir, 'config', '--global', 'dehub.signingKey', alice.keyFile);
  const cwd = await cloneOf(server.remote('private', null));
  t.match(await dehub(['pull'], { cwd }), { status: 0, stdout: 'up to date' });
  t.match(await run('git', ['push', 'origin', 'main:thread'], { cwd }), { status: 0 });
});
