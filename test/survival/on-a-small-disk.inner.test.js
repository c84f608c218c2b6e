// full-disk.long.test.js runs this in a mount namespace of its own.
import '#support/only-inside.js';
import { randomBytes } from 'node:crypto';
import { rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { large, lfsOf } from '#support/lfs.js';
import { atExit, git, must, scratch } from '#support/run.js';
import { until } from '#support/server.js';
import { NAME, Site } from './site.js';

const DISK_FULL = /\[internal-error\][\s\S]*disk is full/;

const disk = scratch('disk');
must('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'small', disk]);
atExit(() => must('umount', ['--lazy', disk]));
const filler = join(disk, 'filler');

function leaveFree(blocks) {
  rmSync(filler, { force: true });
  const { bavail, bsize } = statfsSync(disk);
  writeFileSync(filler, Buffer.alloc((bavail - blocks) * bsize));
}

t.setTimeout(600_000);
const site = await Site.open(t, { data: join(disk, 'data') });
const { team } = site;
const mainNow = () => git(site.server.gitDir(NAME), 'rev-parse', 'main');

t.test('a push that is larger than the disk is refused, and gives the space back', async (t) => {
  const id = team.change(site.tip, { noise: randomBytes(6 * 2 ** 20) });
  t.match(await team.push(site.server, NAME, id), { status: 1, output: DISK_FULL });
  await site.survived(t);
});

t.test('so is an LFS file, and a smaller one then fits', async (t) => {
  const lfs = lfsOf(site.server, NAME);
  t.same([await lfs.put(large('huge', 6 * 2 ** 20)), await lfs.put(large('small'))], [503, 200]);
  await until(() => site.server.logs.some(({ msg, err }) => msg === 'an LFS upload failed' && err.code === 'ENOSPC'));
  await site.survived(t);
});

// One more free block each time, so that every write of a push is in turn the one that fails.
for (const name of [NAME, 'new']) {
  t.test(`wherever the space ends in a push to ${name}, it is refused whole or lands whole`, async (t) => {
    const before = site.tip;
    if (name === NAME) site.tip = team.change(site.tip);
    let free = 0;
    for (; free < 100; free++) {
      leaveFree(free);
      const { status, output } = await team.push(site.server, name, name === NAME ? site.tip : team.prime);
      if (status === 0) break;
      t.match(output, DISK_FULL, `${free} blocks free`);
      t.equal(mainNow(), before);
    }
    t.ok(free > 0 && free < 100, `it landed with ${free} blocks free`);
    rmSync(filler);
    await site.survived(t);
  });
}

t.test('on a full disk the server starts, serves clones and revokes tokens', async (t) => {
  const { body } = await site.server.api('POST', '/tokens', { access: 'read' });
  await site.server.stop();
  leaveFree(0);
  const server = await site.start(t);
  const clone = scratch('clone');
  git(clone, 'clone', server.remote(NAME, body.token), '.');
  t.equal(git(clone, 'rev-parse', 'HEAD'), site.tip);
  await server.api('DELETE', `/tokens/${body.id}`);
  t.match(await server.api('GET', `/repos/${NAME}`, undefined, body.token), { status: 401 });
  rmSync(filler);
  await site.survived(t);
});
