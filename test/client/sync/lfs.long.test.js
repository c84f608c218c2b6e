import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { hostLfsProject, large, lfsComputer, storedAt, succeeds } from '#support/lfs.js';
import { sshPerson } from '#support/people.js';
import { scratch } from '#support/run.js';
import { startServer } from '#support/server.js';

const server = await startServer(t);
const alice = sshPerson('alice');
const computer = await lfsComputer(alice);
const hosted = await hostLfsProject(server, 'p', [alice]);
const [old, kept, gone, picture] = ['old', 'kept', 'gone', 'picture'].map((word) => large(word));
const dir = join(scratch('lfs'), 'p');
const read = (path) => readFileSync(join(dir, path));

t.test('a clone logs in by key, and gets the content of what it checks out', async (t) => {
  await hosted.add({ 'kept.bin': old });
  await hosted.add({ 'kept.bin': kept, 'gone.bin': gone });
  await succeeds(computer.dehub(computer.home, 'clone', hosted.url, dir));
  t.same([read('kept.bin'), read('gone.bin')], [kept.content, gone.content]);
  t.notOk(existsSync(storedAt(join(dir, '.git'), old)));
  t.ok(existsSync(join(dir, '.git/hooks/pre-push')));
  t.equal(await succeeds(computer.git(dir, 'status', '--porcelain')), '');
});

t.test("our hook takes over from git-lfs's, and uploads only for a push that will pass", async (t) => {
  const hook = join(dir, '.git/hooks/pre-push');
  t.match(readFileSync(hook, 'utf8'), /^git lfs pre-push/m);
  await succeeds(computer.dehub(dir, 'init', '--pre-push-hook'));
  t.match(readFileSync(hook, 'utf8'), 'Written by `dehub init');
  const mine = large('mine');
  writeFileSync(join(dir, 'mine.bin'), mine.content);
  await computer.git(dir, 'add', 'mine.bin');
  await computer.git(dir, 'commit', '-m', 'Unsigned');
  t.match(await computer.git(dir, 'push'), { status: 1, stderr: 'Nothing was sent' });
  t.notOk(existsSync(storedAt(server.gitDir('p'), mine)));
  await computer.git(dir, 'reset', '--soft', 'HEAD~');
  await succeeds(computer.dehub(dir, 'commit', '-m', 'Signed'));
  t.notMatch(await succeeds(computer.git(dir, 'push')), /lock/i);
  t.same(readFileSync(storedAt(server.gitDir('p'), mine)), mine.content);
});

t.test('pages show an image, and offer any other file for download', async (t) => {
  const { add } = await hostLfsProject(server, 'pages', [alice]);
  await add({ 'a.png': picture, 'a.html': kept, 'absent.png': gone }, [gone]);
  const get = (path) => server.fetch(`/pages/${path}`, { password: server.token });
  const page = async (name) => (await get(`tree/main/${name}`)).text();
  t.match(await page('a.png'), /2\.0 KiB · in Git LFS.*<img class="picture" src="\/pages\/raw\/main\/a\.png"/s);
  t.match(await page('a.html'), 'href="/pages/raw/main/a.html">Download<');
  t.match(await page('absent.png'), 'has not been uploaded');
  for (const [name, type, body] of [
    ['a.png', 'image/png', picture.content],
    ['a.html', 'application/octet-stream', kept.content],
  ]) {
    const raw = await get(`raw/main/${name}`);
    t.same([raw.headers.get('content-type'), Buffer.from(await raw.arrayBuffer())], [type, body]);
  }
});
