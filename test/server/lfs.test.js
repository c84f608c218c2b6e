import { createHmac } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import t from 'tap';
import { readLogin } from '#dist/lib/net/login/statement.js';
import { visitBy } from '#dist/server/access/gate.js';
import { authenticateForLfs } from '#dist/server/git/lfs/access.js';
import { openHosting } from '#dist/server/hosting.js';
import { readSettings } from '#dist/server/settings.js';
import { dropAbandoned } from '#dist/server/store/lfs-waiting.js';
import { draftsOf, large, lfsOf, storedAt } from '#support/lfs.js';
import { computerOf, hostProject } from '#support/logins.js';
import { sshPerson } from '#support/people.js';
import { startServer, until } from '#support/server.js';

const env = { DEHUB_MAX_LFS_OBJECT_SIZE: '8KiB', DEHUB_MAX_LFS_REPOSITORY_SIZE: '10KiB' };
const server = await startServer(t, { env });
const settings = readSettings({ DEHUB_DATA: server.data, DEHUB_ADMIN_TOKEN: server.token, DEHUB_URL: server.url });
const hosting = await openHosting(settings, pino({ enabled: false }), new AbortController().signal);
const [one, two] = [large('one'), large('two')];

async function newRepository(name, choices) {
  await server.api('POST', '/repos', { name, ...choices });
  return lfsOf(server, name);
}
const tokenFor = async (repository, access) => (await server.api('POST', '/tokens', { repository, access })).body;
const grantIn = ({ header }) => header.Authorization.replace('Bearer ', '');

t.test('an object counts only when it is whole and true to its pointer', async (t) => {
  const lfs = await newRepository('group/whole');
  const longer = Buffer.concat([one.content, Buffer.of(0)]);
  for (const body of [two.content, one.content.subarray(1), longer]) t.equal(await lfs.put(one, body), 400);
  t.equal(await lfs.put({ ...one, size: one.size + 1 }), 400, 'the right content under a wrong size');
  t.equal(await lfs.put({ ...one, oid: '..%2F..%2Fconfig' }), 400);
  const upload = await lfs.begin(one);
  t.equal((await lfs.get(one)).status, 404, 'nothing is served of a running upload');
  upload.cut();
  await until(() => draftsOf(server).length === 0);
  t.equal((await lfs.post('/verify', { oid: one.oid, size: one.size })).status, 404);
  t.match(await lfs.batch('download', one, { oid: 'x', size: 1 }, { ...one, size: -1 }), {
    objects: [404, 422, 422].map((code) => ({ error: { code } })),
  });

  t.equal(await lfs.put(one), 200);
  t.equal((await lfs.post('/verify', { oid: one.oid, size: one.size })).status, 200);
  t.same((await lfs.batch('upload', one)).objects, [{ oid: one.oid, size: one.size }], 'and is not asked for again');
  t.equal((await lfs.batch('download', { ...one, size: 5 })).objects[0].error.code, 422);
  const audit = () => server.logs.filter(({ msg }) => msg === 'lfs upload').map(({ verdict }) => verdict);
  await until(() => audit().includes('accepted'));
  t.same(audit(), [...Array(5).fill('refused'), 'accepted']);
  const metrics = await (await server.fetch('/metrics', { password: server.token })).text();
  t.match(metrics, 'dehub_lfs_uploads_total{verdict="refused"} 5');
});

t.test('a download is never a page, and may be a range', async (t) => {
  const lfs = await newRepository('ranges');
  await lfs.put(one);
  t.match(Object.fromEntries((await lfs.get(one)).headers), {
    'content-type': 'application/octet-stream',
    'content-disposition': 'attachment',
    'x-content-type-options': 'nosniff',
  });
  for (const [range, status, sent, start, end] of [
    ['bytes=5-9', 206, 'bytes 5-9/2000', 5, 10],
    ['bytes=1990-', 206, 'bytes 1990-1999/2000', 1990],
    ['bytes=1990-5000', 206, 'bytes 1990-1999/2000', 1990],
    ['bytes=-3', 206, 'bytes 1997-1999/2000', 1997],
    ['bytes=2000-', 416, 'bytes */2000', 2000],
    ['bytes=9-5', 200, null, 0],
    ['bytes=0-1,5-6', 200, null, 0],
  ]) {
    const response = await lfs.get(one, { range });
    const got = [response.status, response.headers.get('content-range'), Buffer.from(await response.arrayBuffer())];
    t.same(got, [status, sent, one.content.subarray(start, end)], range);
  }
});

t.test("rights are the repository's, and a guest never uploads", async (t) => {
  await (await newRepository('open', { visibility: 'public' })).put(one);
  await (await newRepository('hidden')).put(one);
  const answers = {};
  const [reader, stranger] = [await tokenFor('hidden', 'read'), await tokenFor('ranges', 'admin')];
  const passwords = { anonymous: null, guest: 'guest', reader: reader.token, stranger: stranger.token };
  for (const [who, password] of Object.entries(passwords)) {
    const rows = [];
    for (const lfs of ['open', 'hidden', 'absent'].map((name) => lfsOf(server, name, password))) {
      const asked = [await lfs.batch('download', one), await lfs.get(one), await lfs.batch('upload', two)];
      rows.push([...asked.map(({ status }) => status), await lfs.put(two)].join(' '));
    }
    answers[who] = rows;
  }
  const [missing, readOnly, logIn] = ['404 404 404 404', '200 200 403 403', '401 401 401 401'];
  t.same(answers, {
    anonymous: ['200 200 401 401', logIn, logIn],
    guest: [readOnly, missing, missing],
    reader: [readOnly, readOnly, missing],
    stranger: [readOnly, missing, missing],
  });
  t.equal((await lfsOf(server, 'open', 'guest').batch('upload', one)).status, 200, 'a guest may name what is there');
  t.equal((await (await newRepository('apart')).get(one)).status, 404, 'no repository has the objects of another');
});

t.test('a grant is for one operation on one repository, and ends with its key or token', async (t) => {
  const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
  const hosted = await hostProject(server, 'team', [alice, bob]);
  const caller = { kind: 'account', account: 'bob', repositoryId: (await hosting.repositories.get('team')).id };
  const ask = async (name, operation) =>
    authenticateForLfs(hosting, await visitBy(hosting, caller, name), operation, bob.keyId);
  const answer = await ask('team', 'upload');
  t.equal(answer.href, `${server.url}/team.git/info/lfs`);
  const [up, down] = [grantIn(answer), grantIn(await ask('team', 'download'))];
  const tries = async (grant, name = 'team') => [
    await lfsOf(server, name, grant).put(one),
    (await lfsOf(server, name, grant).get(one)).status,
    (await server.fetch(`/${name}.git/info/refs?service=git-upload-pack`, { password: grant })).status,
  ];
  t.same(await tries(up), [200, 401, 401]);
  t.same(await tries(down), [401, 200, 401]);
  t.same(await tries(up, 'hidden'), [401, 401, 401]);
  const [prefix, text, seal] = up.split('.');
  const altered = (change) =>
    `${prefix}.${Buffer.from(JSON.stringify({ ...JSON.parse(Buffer.from(text, 'base64url')), ...change })).toString('base64url')}`;
  t.same(await tries(`${altered({ operation: 'download' })}.${seal}`), [401, 401, 401]);
  const key = readFileSync(join(server.data, 'lfs-key'), 'utf8');
  const endingIn = (seconds) => {
    const grant = altered({ expires: Math.floor(Date.now() / 1000) + seconds });
    return `${grant}.${createHmac('sha256', key).update(`${grant}\n`).digest('base64url')}`;
  };
  t.same([(await tries(endingIn(600)))[0], (await tries(endingIn(-1)))[0]], [200, 401]);
  const computer = computerOf(bob);
  const login = (await computer.dehub(computer.home, 'login', '--minutes', '5', hosted.url)).stdout.trim();
  const { download } = (await lfsOf(server, 'team', login).batch('download', one)).objects[0].actions;
  t.equal(
    JSON.parse(Buffer.from(grantIn(download).split('.')[1], 'base64url')).expires,
    readLogin(login).expires,
    'it does not outlast the login that it was given for',
  );
  await hosted.setPolicy([alice]);
  t.same(await tries(up), [401, 401, 401]);
  await t.rejects(ask('hidden', 'download'), { kind: 'not-found' });
  await t.rejects(ask('team', 'delete'), { kind: 'bad-request' });
  t.equal(grantIn(await ask('open', 'upload')), 'guest');

  const { id, token } = await tokenFor('team', 'read');
  const grant = grantIn((await lfsOf(server, 'team', token).batch('download', one)).objects[0].actions.download);
  t.same(await tries(grant), [401, 200, 401]);
  await server.api('DELETE', `/tokens/${id}`);
  t.same(await tries(grant), [401, 401, 401]);
});

t.test('the limits count running uploads, and no failed ones', async (t) => {
  const lfs = await newRepository('limited');
  const [huge, first, second] = [large('huge', 8193), large('first', 6000), large('second', 6000)];
  t.match((await lfs.batch('upload', huge, first, second)).objects, [
    { error: { code: 413, message: 'DEHUB_MAX_LFS_OBJECT_SIZE' } },
    { actions: { upload: { href: first.oid } } },
    { error: { code: 413, message: 'DEHUB_MAX_LFS_REPOSITORY_SIZE' } },
  ]);
  t.equal(await lfs.put(huge), 413);
  const upload = await lfs.begin(first);
  t.equal(await lfs.put(second), 413);
  upload.cut();
  await until(() => draftsOf(server).length === 0);
  const statuses = await Promise.all([...'abcdefgh'].map((word) => lfs.put(large(word, 3000))));
  t.same(statuses.sort(), [200, 200, 200, 413, 413, 413, 413, 413]);
});

t.test('objects follow a rename and a deletion, also during an upload', async (t) => {
  const lfs = await newRepository('before');
  await lfs.put(one);
  const upload = await lfs.begin(two);
  await server.api('PATCH', '/repos/before', { name: 'after' });
  await newRepository('before');
  t.equal(await upload.finish(), 409);
  t.same([(await lfs.get(one)).status, (await lfs.get(two)).status, draftsOf(server)], [404, 404, []]);
  t.equal((await lfsOf(server, 'after').get(one)).status, 200);
  await server.api('DELETE', '/repos/after');
  t.ok(existsSync(storedAt(join(server.data, 'trash', readdirSync(join(server.data, 'trash'))[0]), one)));
});

t.test('objects wait for the push that creates their repository, for a day', async (t) => {
  const [soon, never] = [lfsOf(server, 'soon'), lfsOf(server, 'never')];
  t.same([await soon.put(one), await never.put(one)], [200, 200]);
  t.same([(await soon.get(one)).status, (await server.api('GET', '/repos/soon')).status], [404, 404]);
  await dropAbandoned(hosting.data);
  await hostProject(server, 'soon', [sshPerson('carol')]);
  t.equal((await soon.get(one)).status, 200);
  const waiting = join(server.data, 'lfs-waiting');
  t.equal(readdirSync(waiting).length, 1);
  utimesSync(join(waiting, readdirSync(waiting)[0]), 1, 1);
  await until(() => readdirSync(waiting).length === 0);
});
