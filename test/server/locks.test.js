import { existsSync, mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { getSystemErrorName } from 'node:util';
import t from 'tap';
import { takeTurn, tryTurn } from '#dist/hooks/turns.js';
import { hasCode } from '#dist/lib/core/errors.js';
import { ifPresent } from '#dist/server/store/files.js';
import { withLock } from '#dist/server/store/lock.js';
import { scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { heldPush, isReceiving, packOf, pushBody } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

function age(folder) {
  const long = new Date(Date.now() - 70_000);
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), long, long);
}

/** How many were inside at once, at most. */
async function crowd(guard) {
  let [inside, most] = [0, 0];
  const work = async () => {
    most = Math.max(most, ++inside);
    await sleep(5);
    inside--;
  };
  await Promise.all(Array.from({ length: 12 }, (_, at) => guard(work, at)));
  return most;
}

t.test('many waiters find one stale lock, and get in one at a time', async (t) => {
  const dir = scratch('locks');
  mkdirSync(join(dir, 'new.lock/dead'), { recursive: true });
  writeFileSync(join(dir, 'released.lock'), '');
  age(join(dir, 'new.lock'));
  age(dir);
  // Each spells the path in its own way, and so does not stand in line with the others, as in another process.
  for (const name of ['new.lock', 'released.lock'])
    t.equal(await crowd((work, at) => withLock(`${dir}${'/.'.repeat(at)}/${name}`, work)), 1);
  t.same(readdirSync(dir), []);
});

t.test('the waiters of one process get in by their order, also after one that failed', async (t) => {
  const lock = join(scratch('locks'), 'lock');
  const order = [];
  const work = async (at) => {
    order.push(at);
    await sleep(5);
    if (at === 3) throw new Error('failed');
  };
  await Promise.allSettled(Array.from({ length: 12 }, (_, at) => withLock(lock, () => work(at))));
  t.same(order, [...Array(12).keys()]);
});

t.test('errors that Node gives only a number are known by their names', async (t) => {
  const failure = (name) => {
    const errno = -constants.errno[name];
    return Object.assign(new Error(name), { errno, code: getSystemErrorName(errno) });
  };
  t.equal(await ifPresent(Promise.reject(failure('ESTALE'))), undefined);
  await t.rejects(ifPresent(Promise.reject(failure('EDQUOT'))));
  t.ok(hasCode(failure('EDQUOT'), 'ENOSPC', 'EDQUOT'));
  t.notOk(hasCode(new Error('other'), 'ERR_NO_SUCH_NUMBER'));
});

t.test('a holder whose lock was broken can move nothing', async (t) => {
  const dir = scratch('locks');
  const [lock, draft, file] = ['lock', 'draft', 'file'].map((name) => join(dir, name));
  writeFileSync(draft, '');
  await withLock(lock, async (move) => {
    age(lock);
    await withLock(lock, () => t.rejects(move(draft, file), /lost its lock/));
  });
  t.notOk(existsSync(file));
});

t.test('turns are shared or held alone, and a silent holder loses its own', async (t) => {
  const dir = scratch('turns');
  const now = (mode) => tryTurn(dir, 'main', mode, { seconds: 0 });
  const sharers = [await now('shared'), await now('shared')];
  t.notOk(await now('alone'));
  for (const turn of sharers) await turn.release();
  const silent = await now('alone');
  t.notOk(await now('shared'));
  age(dir);
  const alone = async (work) => {
    const turn = await takeTurn(dir, 'main', 'alone', { seconds: 60 });
    await work().finally(() => turn.release());
  };
  t.equal(await crowd(alone), 1);
  await t.rejects(silent.confirm(), /lost its locks/);
  t.same(readdirSync(dir), []);
});

t.test('a server that was paused past its lease drops the push in hand, and takes the next', async (t) => {
  const { project, prime } = newProject();
  const next = project.change(prime, { files: { a: 'a' }, by });
  const server = await startServer(t);
  await mustPush(project, server.remote('p'), { main: prime });
  const push = heldPush(server, 'p', pushBody([`${prime} ${next} refs/heads/main`], packOf(project, next)));
  await until(() => isReceiving(server.gitDir('p')));
  age(join(server.data, 'running'));
  t.match((await push.finish()).text, /lost its locks.*ng refs\/heads\/main/s);
  t.same(refsIn(server.gitDir('p')), { main: prime });
  await mustPush(project, server.remote('p'), { main: next });
  await until(() => !isReceiving(server.gitDir('p')));
});
