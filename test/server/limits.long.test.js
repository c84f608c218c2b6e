import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import t from 'tap';
import { must, scratch } from '#support/run.js';
import { basic, startServer, until } from '#support/server.js';
import { filesIn, isReceiving, postGit } from '#support/wire.js';
import { by, refsIn } from './fixture.js';
import { next, nextBody, prime, project, serverWith } from './limits-fixture.js';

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
