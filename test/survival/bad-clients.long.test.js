import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { git } from '#support/run.js';
import { until } from '#support/server.js';
import { isReceiving, packet, postGit, pushBody } from '#support/wire.js';
import { NAME, Site } from './site.js';

const MiB = 2 ** 20;
const site = await Site.open(t, { env: { DEHUB_MAX_PUSH_SIZE: '32MiB' } });
const { server, team } = site;
const gitDir = server.gitDir(NAME);
const gzip = { headers: { 'content-encoding': 'gzip' } };
const closed = (stream) => new Promise((resolve) => stream.on('close', resolve));
const newPush = () => site.pushBody(team.change(site.tip, { noise: randomBytes(MiB) }));

/** Asks for everything and reads none of it. */
async function unreadClone() {
  const clone = site.post('upload-pack');
  clone.end(Buffer.concat([packet(`want ${site.tip} side-band-64k\n`), Buffer.from('0000'), packet('done\n')]));
  const [response] = await once(clone, 'response');
  await until(() => site.server.processes().some(({ command }) => command.includes('pack-objects')));
  return response.on('error', () => {});
}

async function refused(t, service, body, options, words) {
  const { status, text } = await postGit(server, NAME, service, body, options);
  t.match(`${status} ${text}`, words);
  t.equal(git(gitDir, 'rev-parse', 'main'), site.tip);
}

t.test('bad gzip', async (t) => {
  for (const service of ['receive-pack', 'upload-pack']) {
    await refused(t, service, Buffer.from('this is not gzip'), gzip, /^400 .*not valid gzip/);
  }
  await refused(t, 'receive-pack', gzipSync(newPush()).subarray(0, MiB / 2), gzip, /not valid gzip/);
  await site.survived(t);
});

t.test('a gzip bomb', async (t) => {
  // Gzip members may follow one another, so a megabyte is zipped once and sent 4,096 times.
  const bomb = (start, piece) => {
    const member = gzipSync(Buffer.concat(Array(Math.floor(MiB / piece.length)).fill(piece)));
    return Buffer.concat([gzipSync(start), ...Array(4096).fill(member)]);
  };
  // A pack of one 2 GiB file in uncompressed deflate blocks: git has no reason to stop reading it.
  const packStart = Buffer.from('5041434b0000000200000001b0808080407801', 'hex');
  const block = Buffer.concat([Buffer.from('00ffff0000', 'hex'), Buffer.alloc(0xffff)]);
  const start = pushBody([`${site.tip} ${'1'.repeat(40)} refs/heads/main`], packStart);
  await refused(t, 'receive-pack', bomb(start, block), gzip, /\[limit-exceeded\]/);
  await refused(t, 'receive-pack', bomb('', packet(`shallow ${site.tip}\n`)), gzip, /^413 /);
  await refused(t, 'upload-pack', bomb('', packet(`want ${site.tip}\n`)), gzip, /^413 /);
  const { peakBytes } = server.processes().find(({ pid }) => pid === server.child.pid);
  t.ok(peakBytes < 512 * MiB, `the server's memory peaked at ${Math.round(peakBytes / MiB)} MiB`);
  await site.survived(t);
});

t.test('a pack that is cut or damaged', async (t) => {
  const body = newPush();
  const pack = body.indexOf('PACK');
  const damaged = Buffer.from(body);
  damaged[MiB / 2] ^= 1;
  for (const cut of [pack, pack + 6, pack + 40, MiB / 2, body.length - 1].map((end) => body.subarray(0, end))) {
    await refused(t, 'receive-pack', cut, {}, /\[history-incomplete\]/);
  }
  await refused(t, 'receive-pack', damaged, {}, /\[history-incomplete\]/);
  await site.survived(t);
});

t.test('junk instead of packet lines', async (t) => {
  const junk = ['GET / HTTP/1.1\r\n\r\n', '0003', 'ffffshort', '-001', '0009hello0000', Buffer.alloc(MiB, 0xfe)];
  for (const service of ['receive-pack', 'upload-pack']) {
    for (const body of junk) await refused(t, service, Buffer.from(body), {}, /^400 dehub: /);
  }
  await site.survived(t);
});

t.test('a client that drops in the middle of a push', async (t) => {
  (await site.halfPush()).push.destroy();
  await until(() => !isReceiving(gitDir));
  (await site.halfPush()).push.socket.resetAndDestroy();
  await site.survived(t);
});

t.test('a client that drops in the middle of a clone', async (t) => {
  // More than the sockets' buffers hold, so git is still at work when its client goes.
  await site.advance({ large: randomBytes(20 * MiB) });
  (await unreadClone()).destroy();
  await site.survived(t);
});

t.test('clients that stall', async (t) => {
  await server.stop();
  const { port } = await site.start(t, { env: { DEHUB_IDLE_SECONDS: '5' } });
  const push = closed((await site.halfPush()).push);
  const sockets = ['', 'POST /project.git/git-receive-pack HTTP/1.1\r\nHost: '].map((start) => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.resume().write(start);
    return closed(socket);
  });
  const clone = await unreadClone();
  await t.resolves(Promise.all([push, ...sockets]), 'the server hangs up on those that send nothing');
  // The clone is still open and unread here, so its git is gone only if the server has ended it.
  await site.survived(t);
  await closed(clone.resume());
  t.notOk(clone.complete, 'the server hangs up on one that reads nothing');
});
