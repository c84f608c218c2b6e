import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { dehub, git, must, mustBytes, scratch } from '#support/run.js';
import { by, cloneOf, forger, freePath, newHost, refsOf, refusedUntouched, serveFolder, tipOf } from './fixture.js';

t.test('a forged commit on main stops everything, whatever git is set to fetch', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  git(cwd, 'config', '--add', 'remote.origin.fetch', '+refs/heads/*:refs/heads/copy/*');
  git(cwd, 'config', 'remote.origin.tagOpt', '--tags');
  writeFileSync(join(cwd, 'a.txt'), 'my edit\n');
  const good = host.change(host.tip, { files: { b: 'b' }, by });
  host.setRefs({ main: host.change(good, { files: { c: 'c' }, by: forger }), thread: good });
  host.setRefs({ 'refs/tags/v1': host.tag('v1', good, { by }) });
  await refusedUntouched(t, cwd, ['pull', '--accept-rewrite'], 'key-unknown');

  git(cwd, 'fetch', '--quiet');
  host.setRefs({ main: good });
  t.match(await dehub(['pull'], { cwd }), { status: 0 }, 'losing a forgery that plain git fetched is no rollback');
  t.equal(tipOf(cwd, 'origin/main'), good);
});

t.test('a swapped prime commit is refused, even in a clone that plain git made', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  const plain = freePath();
  git(cwd, 'clone', '--quiet', host.dir, plain);
  const other = newHost({ people: forger });
  host.git('fetch', '--quiet', other.dir, '+main:main');
  await refusedUntouched(t, cwd, ['pull', '--accept-rewrite'], 'prime-mismatch');
  await refusedUntouched(t, plain, ['pull', '--accept-rewrite'], 'prime-mismatch');
});

t.test('a main that went back is refused, and no plain git command makes the clone forget', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  host.setRefs({ main: host.prime });
  t.match(await refusedUntouched(t, cwd, ['pull'], 'stale-ref'), { stderr: /went back.*--accept-rewrite/s });

  git(cwd, 'fetch', '--quiet', '--update-head-ok', 'origin', '+refs/*:refs/*');
  git(cwd, 'fetch', '--quiet');
  git(cwd, 'reset', '--quiet', '--hard');
  git(cwd, 'remote', 'rename', 'origin', 'renamed');
  git(cwd, 'reflog', 'expire', '--expire=now', '--all');
  git(cwd, 'gc', '--quiet', '--prune=now');
  rmSync(join(cwd, '.git/dehub'), { recursive: true });
  await refusedUntouched(t, cwd, ['fetch'], 'stale-ref');
  t.match(await dehub(['fetch', '--accept-rewrite'], { cwd }), { status: 0, stderr: 'Accepted for main' });
  t.match(await dehub(['fetch'], { cwd }), { status: 0 });

  writeFileSync(join(cwd, '.git/dehub-remotes.json'), '{"version": 1');
  t.match(await dehub(['fetch'], { cwd }), { status: 1, stderr: 'is damaged' });
});

t.test('a rewritten main is followed only when asked, and so is one that drops a push or is gone', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  const other = host.change(host.prime, { files: { b: 'b' }, by });
  host.setRefs({ main: other });
  t.match(await refusedUntouched(t, cwd, ['pull', '--rebase'], 'stale-ref'), { stderr: 'was rewritten' });
  t.match(await dehub(['pull', '--accept-rewrite'], { cwd }), { status: 0 });
  t.equal(tipOf(cwd), other);
  t.strictSame(readdirSync(cwd).sort(), ['.dehub', '.git', 'b']);

  host.setRefs({ mine: host.change(other, { files: { c: 'c' }, by }) });
  git(cwd, 'pull', '--quiet', 'origin', 'mine');
  git(cwd, 'push', '--quiet', 'origin', 'main');
  host.setRefs({ main: other });
  await refusedUntouched(t, cwd, ['pull'], 'stale-ref');
  host.setRefs({ main: null });
  t.match(await refusedUntouched(t, cwd, ['pull'], 'stale-ref'), { stderr: 'is gone' });
});

t.test('a moved tag is refused, even after it has been hidden for a while', async (t) => {
  const host = newHost();
  host.setRefs({ 'refs/tags/v1': host.tag('v1', host.tip, { by }) });
  const cwd = await cloneOf(host.dir);
  host.setRefs({ 'refs/tags/v1': null });
  t.match(await dehub(['fetch', '--prune'], { cwd }), { status: 0, stderr: 'v1 is no longer offered' });
  const moved = host.tag('v1', host.prime, { by });
  host.setRefs({ 'refs/tags/v1': moved, main: host.change(host.tip, { files: { b: 'b' }, by }) });
  await refusedUntouched(t, cwd, ['pull'], 'tag-immutable');
  t.match(await dehub(['pull', '--accept-rewrite'], { cwd }), { status: 0 });
  t.equal(tipOf(cwd, 'v1'), moved);

  host.setRefs({ 'refs/tags/v1': host.tip });
  t.match(await dehub(['fetch', '--accept-rewrite'], { cwd }), { status: 0, stderr: '[payload-invalid]' });
  t.match(await dehub(['fetch'], { cwd }), { status: 0 });
  t.equal(tipOf(cwd, 'v1'), moved, 'accepting a move does not accept a tag that fails');
});

t.test('a cut pack is refused, from a git host, a bundle and a web server', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  host.setRefs({ main: host.change(host.tip, { files: { b: 'b' }, by }) });
  const cut = (bytes) => bytes.subarray(0, -100);

  const bundle = freePath('cut.bundle');
  host.git('bundle', 'create', bundle, 'main');
  writeFileSync(bundle, cut(readFileSync(bundle)));
  await refusedUntouched(t, cwd, ['pull', bundle], 'history-incomplete');

  host.git('repack', '-adq');
  const url = await serveFolder(t, host.dir, (path, bytes) => (path.endsWith('.pack') ? cut(bytes) : bytes));
  await refusedUntouched(t, cwd, ['pull', url], 'history-incomplete');

  const cutter = freePath('cutter');
  writeFileSync(cutter, '#!/bin/sh\n"$@" | head -c 200\n', { mode: 0o755 });
  git(cwd, 'config', 'remote.origin.uploadpack', `git -c uploadpack.packObjectsHook=${cutter} upload-pack`);
  await refusedUntouched(t, cwd, ['pull'], 'history-incomplete');
});

t.test('a web server cannot pass other content off under a signed id', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  const tip = host.change(host.tip, { files: { b: 'signed\n' }, by });
  host.setRefs({ main: tip });
  const signed = tipOf(host.dir, 'main:b');
  // An id that sorts into the same place of the index.
  let evil;
  const idOf = (text) => createHash('sha1').update(`blob ${text.length}\0${text}`).digest('hex');
  for (let n = 0; !idOf(`${evil}`).startsWith(signed.slice(0, 4)); n++) evil = `evil ${n}\n`;
  const input = `${[tip, tipOf(host.dir, 'main^{tree}'), host.write('blob', evil)].join('\n')}\n`;
  const name = must('git', ['pack-objects', '-q', 'objects/pack/pack'], { cwd: host.dir, input });
  const path = join(host.dir, `objects/pack/pack-${name}.idx`);
  const index = readFileSync(path);
  index.write(signed, index.indexOf(Buffer.from(idOf(evil), 'hex')), 'hex');
  createHash('sha1')
    .update(index.subarray(0, -20))
    .digest()
    .copy(index, index.length - 20);
  rmSync(path);
  writeFileSync(path, index);
  host.git('prune-packed');
  host.git('update-server-info');
  t.equal(host.git('cat-file', 'blob', signed), evil.trim(), 'the host now lies about the file');

  await refusedUntouched(t, cwd, ['pull', await serveFolder(t, host.dir)], 'history-incomplete');
  const dir = scratch();
  t.match(await dehub(['clone', host.dir, dir]), { status: 1, stderr: '[history-incomplete]' });
  t.strictSame(readdirSync(dir), []);
});

t.test("a thread that fails verifying or git's object checks is left out, and main goes on", async (t) => {
  const host = newHost();
  host.setRefs({ thread: host.comment(host.tip, { by }) });
  const cwd = await cloneOf(host.dir);
  const verified = tipOf(cwd, 'origin/thread');
  const main = host.change(host.tip, { files: { b: 'b' }, by });
  const files = { '.gitmodules': '[submodule "x"]\npath = x\nurl = --option\n' };
  host.setRefs({ main, thread: host.comment(verified, { by: forger }), unsafe: host.change(main, { files, by }) });
  const { status, stderr } = await dehub(['pull'], { cwd });
  t.equal(status, 0);
  t.match(stderr, /refused thread: .*\[key-unknown\].*refused unsafe \[tree-invalid\].*Left out 2 refs/s);
  t.equal(tipOf(cwd), main);
  t.equal(tipOf(cwd, 'origin/thread'), verified);
  t.notOk(refsOf(cwd).includes('refs/remotes/origin/unsafe'));
  git(cwd, 'switch', '--quiet', 'thread');
  t.match(await dehub(['pull'], { cwd }), { status: 1, stderr: 'your branch stays' });
  t.equal(tipOf(cwd), verified);
});

t.test('a download is kept whole only if all of it is wanted', async (t) => {
  const host = newHost();
  const forged = host.comment(host.tip, { by: forger });
  const stored = (cwd) => git(cwd, 'cat-file', '--batch-all-objects', '--batch-check=%(objectname)').split('\n');
  const wanted = stored(await cloneOf(host.dir));
  t.ok(wanted.includes(host.tip));
  host.setRefs({ thread: forged });
  t.strictSame(stored(await cloneOf(host.dir)), wanted);
});

t.test('an object that no ref needs does not come in with a clone', async (t) => {
  const host = newHost();
  const stowaway = host.write('blob', 'nobody signed this\n');
  const ids = `${host.git('rev-list', '--objects', '--no-object-names', 'main')}\n${stowaway}\n`;
  const pack = mustBytes('git', ['pack-objects', '--stdout'], { cwd: host.dir, input: ids });
  const bundle = freePath('project.bundle');
  writeFileSync(bundle, Buffer.concat([Buffer.from(`# v2 git bundle\n${host.tip} refs/heads/main\n\n`), pack]));
  const stored = git(await cloneOf(bundle), 'cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
  t.match(stored, host.tip);
  t.notMatch(stored, stowaway);
});
