import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { ATTRIBUTES, draftsOf, hostLfsProject, large, lfsComputer, lfsOf, storedAt, succeeds } from '#support/lfs.js';
import { computerOf } from '#support/logins.js';
import { sshPerson } from '#support/people.js';
import { dehub, git, run, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { filesIn } from '#support/wire.js';

const server = await startServer(t, { env: { DEHUB_MAX_LFS_OBJECT_SIZE: '1MiB' } });
const alice = sshPerson('alice');
const computer = await lfsComputer(alice);
const [old, now] = [large('old'), large('now', 300_000)];
const hosted = await hostLfsProject(server, 'p', [alice]);
await hosted.add({ 'a.bin': old });
await hosted.add({ 'a.bin': now });
await server.api('PATCH', '/repos/p', { visibility: 'public' });

const inGit = (dir, ...args) => succeeds(computer.git(dir, ...args));
const has = (gitDir, ...files) => files.map((file) => existsSync(storedAt(gitDir, file)));

async function stage(dir, files) {
  for (const [path, content] of Object.entries({ ...ATTRIBUTES, ...files })) writeFileSync(join(dir, path), content);
  await inGit(dir, 'add', '.');
}

async function cloned(url = hosted.url, on = computer) {
  const dir = join(scratch('lfs'), 'clone');
  return { dir, ...(await on.dehub(on.home, 'clone', url, dir)) };
}

t.test("a first push creates the repository with its content, through the release's hook script", async (t) => {
  const dir = scratch('first');
  await succeeds(computer.dehub(dir, 'init', '--account', 'alice', '--key', alice.keyFile));
  const program = new URL('../../dist/hooks/pre-push.js', import.meta.url).pathname;
  writeFileSync(join(dir, '.git/hooks/pre-push'), `#!/bin/sh\nexec node '${program}' "$@"\n`, { mode: 0o755 });
  await stage(dir, { 'a.bin': now.content });
  await succeeds(computer.dehub(dir, 'commit', '-m', 'Add a'));
  await inGit(dir, 'push', server.remote('team/first'), 'main');
  t.same(has(server.gitDir('team/first'), now), [true]);

  await stage(dir, { 'b.bin': large('huge', 2 ** 20 + 1).content });
  await succeeds(computer.dehub(dir, 'commit', '-m', 'Add b'));
  const tooLarge = await computer.git(dir, 'push', server.remote('team/first'), 'main');
  t.match(tooLarge, { status: 1, output: 'raise DEHUB_MAX_LFS_OBJECT_SIZE' });
  t.equal(git(server.gitDir('team/first'), 'rev-parse', 'main'), git(dir, 'rev-parse', 'main~'));
});

t.test('git-lfs is told of wrong content, and a guest that guests do not upload', async (t) => {
  const { dir } = await cloned();
  const mine = large('mine');
  await stage(dir, { 'mine.bin': mine.content });
  const push = (remote) => computer.git(dir, 'lfs', 'push', '--object-id', remote, mine.oid);
  t.match(await push(server.remote('p', 'guest')), { status: 2, output: 'Guests cannot upload' });
  writeFileSync(storedAt(join(dir, '.git'), mine), large('else').content);
  t.match(await push('origin'), { status: 2, output: 'does not have the SHA-256' });
  t.same(has(server.gitDir('p'), mine), [false]);
  writeFileSync(storedAt(join(dir, '.git'), mine), mine.content);
  // Given an address, git-lfs asks the credential helper about its own path.
  t.match(await push(hosted.url), { status: 0 });
  await until(() =>
    server.logs.some(({ oid, who, verdict }) => [oid, who, verdict].join() === `${mine.oid},account:alice,accepted`),
  );
});

t.test('a download resumes', async (t) => {
  const dir = join(scratch('resume'), 'clone');
  await succeeds(dehub(['clone', hosted.url, dir], { env: { ...computer.env, GIT_LFS_SKIP_SMUDGE: '1' } }));
  t.equal(readFileSync(join(dir, 'a.bin'), 'utf8'), now.pointer);
  mkdirSync(join(dir, '.git/lfs/incomplete'), { recursive: true });
  writeFileSync(join(dir, '.git/lfs/incomplete', `${now.oid}.part`), now.content.subarray(0, 1234));
  const trace = await succeeds(run('git', ['lfs', 'pull'], { cwd: dir, env: { ...computer.env, GIT_TRACE: '1' } }));
  t.match(trace, /server accepted resume download request.* from byte 1234/);
  t.ok(readFileSync(join(dir, 'a.bin')).equals(now.content));
});

t.test('a clone asks for no content before it has verified, and stays if it gets none', async (t) => {
  const downloads = async () =>
    /^dehub_lfs_downloads_total (\d+)/m.exec(
      await (await server.fetch('/metrics', { password: server.token })).text(),
    )[1];
  const before = await downloads();
  const refused = await computer.dehub(scratch('refused'), 'clone', hosted.url, '--prime', '1'.repeat(40));
  t.same([refused.status, await downloads()], [1, before]);
  t.match(await cloned(hosted.url, computerOf(alice)), { status: 0, stderr: 'pointers in the place of 1 file' });

  const lying = await hostLfsProject(server, 'lying', [alice]);
  await lying.add({ 'a.bin': old });
  writeFileSync(storedAt(server.gitDir('lying'), old), large('lie').content);
  const { dir, ...result } = await cloned(lying.url);
  t.match(result, { status: 1, stdout: 'Cloned', stderr: 'git lfs pull' });
  t.equal(readFileSync(join(dir, 'a.bin'), 'utf8'), old.pointer);
});

t.test('a mirror copies all content that is true to its hash, and an export says that it has none', async (t) => {
  const data = join(scratch('mirror'), 'data');
  const mirror = (name) => succeeds(dehub(['mirror', server.remote(name), name, '--data', data]));
  const gitDir = (name) => join(data, 'repositories', `${name}.git`);
  t.notMatch(await mirror('p'), 'warning');
  t.same(has(gitDir('p'), old, now), [true, true]);
  t.match(await mirror('lying'), 'Some LFS content was not copied');
  t.same(has(gitDir('lying'), old), [false]);
  const leaks = (await run('grep', ['-rl', server.token, data])).stdout;
  t.same([leaks, filesIn(data).filter((path) => path.includes('hooks/'))], ['', []]);
  writeFileSync(storedAt(server.gitDir('lying'), old), old.content);
  t.notMatch(await mirror('lying'), 'warning');
  t.same(has(gitDir('lying'), old), [true]);

  const { dir } = await cloned();
  const exported = await computer.dehub(dir, 'export', '--static', join(scratch('export'), 'p.git'));
  t.match(exported, { status: 0, stderr: 'leaves out the content of Git LFS files' });
});

t.test('adopting takes along the content of old commits and other branches', async (t) => {
  const [host, author, dir] = [join(scratch('host'), 'old.git'), scratch('author'), scratch('adopter')];
  const side = large('side');
  await inGit(author, 'init', '--bare', '-b', 'main', host);
  await inGit(author, 'init', '-b', 'main');
  for (const [branch, { content }] of [
    ['main', old],
    ['main', now],
    ['side', side],
  ]) {
    await inGit(author, 'checkout', '-B', branch);
    await stage(author, { 'a.bin': content });
    await inGit(author, 'commit', '-m', 'Change a');
  }
  await inGit(author, 'push', '--all', `file://${host}`);
  await inGit(dir, 'clone', `file://${host}`, '.');
  t.same(has(join(dir, '.git'), old, side), [false, false]);
  const create = () => computer.dehub(dir, 'create', server.remote('adopted'), '--yes', '--account', 'alice');
  rmSync(storedAt(host, old));
  t.match(await create(), { status: 1, stderr: 'lfs.allowIncompletePush' });
  t.notOk(existsSync(server.gitDir('adopted')), 'nothing is published without its content');
  writeFileSync(storedAt(host, old), old.content);
  await succeeds(create());
  t.same(has(server.gitDir('adopted'), old, now, side), [true, true, true]);
});

t.test('so it does where only old commits use LFS, and git-lfs has never run in the clone', async (t) => {
  const [author, dir] = [scratch('author'), scratch('adopter')];
  await inGit(author, 'init', '-b', 'main');
  await stage(author, { 'a.bin': old.content });
  await inGit(author, 'commit', '-m', 'Add a');
  await inGit(author, 'rm', 'a.bin', '.gitattributes');
  await inGit(author, 'commit', '-m', 'Do without LFS');
  await inGit(dir, 'clone', `file://${author}`, '.');
  await succeeds(computer.dehub(dir, 'create', server.remote('once'), '--yes', '--account', 'alice'));
  t.same(has(server.gitDir('once'), old), [true]);
});

t.test('propose uploads content even where no hook does, and land keeps it', async (t) => {
  const dir = join(scratch('review'), 'p');
  await succeeds(computer.dehub(computer.home, 'create', server.remote('reviewed'), dir, '--account', 'alice'));
  await inGit(dir, 'config', 'core.hooksPath', '/dev/null');
  await inGit(dir, 'switch', '-c', 'work');
  await stage(dir, { 'a.bin': large('huge', 2 ** 20 + 1).content });
  await inGit(dir, 'commit', '-m', 'Add a');
  t.match(await computer.dehub(dir, 'propose', '--yes'), {
    status: 1,
    stderr: /not pushed.*DEHUB_MAX_LFS_OBJECT_SIZE/s,
  });
  t.equal(git(server.gitDir('reviewed'), 'branch', '--format=%(refname:short)'), 'main');
  await stage(dir, { 'a.bin': now.content });
  await inGit(dir, 'commit', '--amend', '--no-edit');
  await succeeds(computer.dehub(dir, 'propose', '--yes'));
  t.same(has(server.gitDir('reviewed'), now), [true]);
  await succeeds(computer.dehub(dir, 'land', '--yes'));
  t.equal(`${git(server.gitDir('reviewed'), 'show', 'main:a.bin')}\n`, now.pointer);
  t.ok(readFileSync(join(dir, 'a.bin')).equals(now.content));
});

t.test('a pull that cannot get content loses nothing, and goes on later', async (t) => {
  const pulled = await hostLfsProject(server, 'pulled', [alice]);
  await pulled.add({ 'edited.bin': old, 'deleted.bin': old });
  const { dir } = await cloned(pulled.url);
  const read = (path) => readFileSync(join(dir, path));
  const [name, late] = ['a, [odd] name.bin', large('late')];
  writeFileSync(join(dir, 'edited.bin'), 'my edit');
  rmSync(join(dir, 'deleted.bin'));
  await pulled.add({ [name]: late }, [late]);
  t.match(await computer.dehub(dir, 'pull'), {
    status: 1,
    stdout: 'Moved main',
    stderr: /git lfs pull.*does not have/s,
  });
  t.equal(`${read(name)}`, late.pointer);
  await lfsOf(server, 'pulled').put(late);
  await succeeds(computer.dehub(dir, 'pull'));
  t.same([read(name), `${read('edited.bin')}`, existsSync(join(dir, 'deleted.bin'))], [late.content, 'my edit', false]);
});

t.test('a rebase in a pull gets the content, also where it stops', async (t) => {
  const moving = await hostLfsProject(server, 'moving', [alice]);
  await moving.add({ 'a.bin': old });
  const { dir } = await cloned(moving.url);
  await stage(dir, { 'b.bin': large('mine').content });
  await succeeds(computer.dehub(dir, 'commit', '-m', 'Add b'));
  await moving.add({ 'a.bin': now, 'b.bin': old });
  t.match(await computer.dehub(dir, 'pull', '--rebase'), { status: 1, stderr: 'The rebase stopped' });
  t.ok(readFileSync(join(dir, 'a.bin')).equals(now.content));
  await inGit(dir, 'rebase', '--abort');
  t.same(readFileSync(join(dir, 'b.bin')), large('mine').content);
});

t.test('two servers share objects, grants and room, and one clears up after the other', async (t) => {
  const env = { DEHUB_MAX_LFS_REPOSITORY_SIZE: '10KiB' };
  const first = await startServer(t, { env });
  const second = await startServer(t, { env, data: first.data, token: first.token });
  await first.api('POST', '/repos', { name: 'p' });
  const [mine, yours] = [large('mine', 6000), large('yours', 6000)];
  const { header } = (await lfsOf(first, 'p').batch('upload', old)).objects[0].actions.upload;
  t.equal(await lfsOf(second, 'p', header.Authorization.split(' ')[1]).put(old), 200);
  t.equal((await lfsOf(first, 'p').get(old)).status, 200);
  await lfsOf(first, 'p').begin(mine);
  t.equal(await lfsOf(second, 'p').put(yours), 413);
  await first.stop('SIGKILL');
  await until(() => draftsOf(second).length === 0);
  t.equal(await lfsOf(second, 'p').put(yours), 200);
  rmSync(join(second.gitDir('p'), 'lfs/dehub-tally'));
  t.equal(await lfsOf(second, 'p').put(mine), 413, 'also without the tally');
});
