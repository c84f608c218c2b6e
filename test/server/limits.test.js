import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { RateLimit } from '#dist/server/rate.js';
import { until } from '#support/server.js';
import { filesIn, heldPush, isReceiving, packOf, postGit, pushBody, ZERO } from '#support/wire.js';
import { by, mustPush } from './fixture.js';
import { next, nextBody, prime, project, serverWith } from './limits-fixture.js';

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
