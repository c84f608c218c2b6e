import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { RateLimit } from '#dist/server/access/rate.js';
import { must, scratch } from '#support/run.js';
import { basic, startServer, until } from '#support/server.js';
import { filesIn, heldPush, isReceiving, packOf, postGit, pushBody, ZERO } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const rules =
  '  - {action: allow, filters: [{type: payload_type, payload_type: comment}, {type: signature, any: true}]}';
const { project, prime } = newProject({ rules });
const next = project.change(prime, { files: { a: 'a' }, by });
const nextBody = pushBody([`${prime} ${next} refs/heads/main`], packOf(project, next));

async function serverWith(t, env) {
  const server = await startServer(t, { env: { DEHUB_DEFAULT_VISIBILITY: 'public', ...env } });
  await mustPush(project, server.remote('p'), { main: prime });
  return server;
}

t.test('a push that is too large, too wide or too frequent is told which limit it met', async (t) => {
  const server = await serverWith(t, {
    DEHUB_MAX_PUSH_SIZE: '2MiB',
    DEHUB_MAX_GUEST_PUSH_SIZE: '20KiB',
    DEHUB_MAX_PUSH_REFS: '2',
    DEHUB_GUEST_PUSHES_PER_MINUTE: '2',
    DEHUB_FAILED_LOGINS_PER_MINUTE: '2',
  });
  const sized = (bytes) => project.change(prime, { files: { noise: randomBytes(bytes) }, by });
  const before = filesIn(server.gitDir('p'));
  const refused = (words) => ({ status: 1, output: new RegExp(`\\[limit-exceeded\\].*${words}`, 's') });

  t.match(await project.push(server.remote('p'), { main: sized(6 * 2 ** 20) }), refused('2 MiB.*DEHUB_MAX_PUSH_SIZE'));
  const medium = sized(50_000);
  t.match(await project.push(server.remote('p', 'guest'), { x: medium }), refused('20 KiB .* from a guest'));
  t.match(await project.push(server.remote('p'), { a: next, b: next, c: next, d: next }), refused('2 refs'));
  const endless = Buffer.from(`0035shallow ${prime}\n`.repeat(100_000));
  const bomb = await postGit(server, 'p', 'receive-pack', gzipSync(endless), {
    headers: { 'content-encoding': 'gzip' },
  });
  t.equal(bomb.status, 413, 'the size is counted after unzipping');
  t.same(filesIn(server.gitDir('p')), before, 'nothing is left of them');
  await mustPush(project, server.remote('p'), { a: medium, b: next });

  await mustPush(project, server.remote('p', 'guest'), { hello: project.comment(prime, { by }) });
  const again = await project.push(server.remote('p', 'guest'), { again: project.comment(prime, { by }) });
  t.match(again, refused('2 times a minute'));

  const statuses = [];
  for (const password of ['one', 'two', 'three', server.token, 'guest', undefined]) {
    statuses.push((await server.fetch('/api/repos', { password })).status);
  }
  t.same(statuses, [401, 401, 429, 429, 200, 200], 'after too many wrong passwords, none is tried');
});

t.test('one IPv6 network counts as one sender', async (t) => {
  const limit = new RateLimit(1);
  limit.count('2001:db8::1');
  limit.count('::ffff:192.0.2.1');
  const spent = ['2001:db8:0:0:5:6:7:8', '2001:db8:0:1::1', '192.0.2.1', '192.0.2.2'].map((one) => limit.isSpent(one));
  t.same(spent, [true, false, true, false]);
});

t.test('when all git processes are in use, a request waits and is then told so', async (t) => {
  const server = await serverWith(t, { DEHUB_MAX_GIT_PROCESSES: '1', DEHUB_QUEUE_SECONDS: '1' });
  const held = heldPush(server, 'p', nextBody);
  await until(() => isReceiving(server.gitDir('p')));
  const other = pushBody([`${ZERO} ${next} refs/heads/x`], packOf(project, next));
  const [fetched, pushed] = await Promise.all([
    server.fetch('/p.git/info/refs?service=git-upload-pack'),
    postGit(server, 'p', 'receive-pack', other),
  ]);
  t.match([fetched.status, await fetched.text()], [503, 'as many git processes']);
  t.match(pushed.text, '[limit-exceeded]');
  t.match((await held.finish()).text, 'ok refs/heads/main');
  t.equal((await server.fetch('/p.git/info/refs?service=git-upload-pack')).status, 200);
});

t.test('a client that stalls and a verifier that hangs are both ended', async (t) => {
  const server = await serverWith(t, { DEHUB_IDLE_SECONDS: '2' });

  const socket = connect(server.port, '127.0.0.1').resume();
  socket.write(
    `POST /p.git/git-receive-pack HTTP/1.1\r\nHost: x\r\nAuthorization: ${basic(server.token)}\r\n` +
      `Content-Type: application/x-git-receive-pack-request\r\nContent-Length: ${nextBody.length}\r\n\r\n`,
  );
  socket.write(nextBody.subarray(0, -10));
  await once(socket, 'close');
  await until(() => server.logs.some(({ verdict }) => verdict === 'refused'));
  t.notOk(isReceiving(server.gitDir('p')), 'a client that stalls is dropped, and leaves nothing');
  await server.stop();

  const env = { DEHUB_IDLE_SECONDS: '2', DEHUB_VERIFY_SECONDS: '6' };
  const hurried = await startServer(t, { data: server.data, env });
  const children = must('ps', ['-A', '-o', 'pid=,ppid=,args=']).split('\n');
  const verifier = children.map((line) => line.trim().split(/ +/)).find(([, parent]) => +parent === hurried.child.pid);
  process.kill(Number(verifier[0]), 'SIGSTOP');
  const late = await project.push(hurried.remote('p'), { main: next });
  t.match(
    late,
    { status: 1, output: /\[limit-exceeded\].*more than 6 seconds/s },
    'a client that waits is not dropped',
  );
  t.same(refsIn(hurried.gitDir('p')), { main: prime });
  await until(async () => (await project.push(hurried.remote('p'), { main: next })).status === 0, 'a new verifier');
});

t.test("a guest's small pack that unpacks to a huge file is refused", async (t) => {
  const server = await serverWith(t);
  const huge = project.change(prime, { files: { zeros: Buffer.alloc(130 * 2 ** 20) }, by });
  const before = filesIn(server.gitDir('p'));
  const { output } = await project.push(server.remote('p', 'guest'), { x: huge });
  t.match(output, /\[limit-exceeded\].*unpacks to more/s);
  t.same(filesIn(server.gitDir('p')), before);
});

t.test('a verifier that runs out of memory refuses the push, and the server lives on', async (t) => {
  const server = await startServer(t, { env: { DEHUB_MAX_VERIFIER_MEMORY: '3MiB' } });
  const { output } = await project.push(server.remote('p'), { main: prime });
  t.match(output, /\[limit-exceeded\].*DEHUB_MAX_VERIFIER_MEMORY/s);
  t.same((await server.api('GET', '/repos')).body, { repositories: [] });
});

t.test("git's own checks have a deadline too", async (t) => {
  const { data, stop } = await serverWith(t);
  await stop();
  // A git whose receive-pack takes the whole upload and then never ends.
  const bin = scratch('slow');
  const script = `#!/bin/sh\ncase "$*" in *receive-pack*) cat >/dev/null; exec sleep 600;; esac\nexec '${must('sh', ['-c', 'command -v git'])}' "$@"\n`;
  writeFileSync(join(bin, 'git'), script, { mode: 0o755 });
  const server = await startServer(t, { data, env: { DEHUB_VERIFY_SECONDS: '1', PATH: `${bin}:${process.env.PATH}` } });
  t.match((await postGit(server, 'p', 'receive-pack', nextBody)).text, /\[limit-exceeded\].*more than 1 second/s);
});
