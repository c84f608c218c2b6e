// The use cases as another front end calls them: they give data, and leave the process alone.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { readWatches, unwatch, watch } from '#dist/lib/client/reviews/inbox/watches.js';
import { cloneVerified } from '#dist/lib/client/sync/clone.js';
import { pull } from '#dist/lib/client/sync/pull.js';
import { UsageError } from '#dist/lib/core/errors.js';
import { Clone } from '#dist/lib/view/git/clone.js';
import { mirror } from '#dist/server/mirror/mirror.js';
import { openDataFolder } from '#dist/server/store/folder.js';
import { Repositories } from '#dist/server/store/repositories.js';
import { git, scratch } from '#support/run.js';
import { by, forger, freePath, newHost, refsOf, snapshot, tipOf } from './fixture.js';

const environment = { ...process.env };
const printed = ['log', 'error'].map((name) => t.capture(console, name));

async function cloned(t, host) {
  const dir = freePath();
  await cloneVerified(host.dir, { cwd: dirname(dir), dir });
  const clone = await Clone.find(dir);
  t.teardown(() => clone.close());
  return clone;
}

t.test('a clone gives what it took, left out and trusts, even from inside a hook', async (t) => {
  const [host, outer, cwd] = [newHost(), newHost(), scratch()];
  host.setRefs({ bad: host.comment(host.tip, { by: forger }) });
  const before = snapshot(outer.dir);
  const env = Object.freeze({ ...process.env, GIT_DIR: outer.dir });
  t.match(await cloneVerified(host.dir, { cwd, env, dir: 'copy' }), {
    dir: 'copy',
    fetched: { pinned: host.prime, leftOut: [{ ref: 'refs/heads/bad', code: 'key-unknown' }] },
    trust: { pin: host.prime, prime: host.prime },
  });
  t.equal(readFileSync(join(cwd, 'copy/a.txt'), 'utf8'), 'one\n');
  t.strictSame(snapshot(outer.dir), before);
  await t.rejects(cloneVerified(host.dir, { cwd, dir: 'copy' }), { name: UsageError.name, code: 'already-exists' });
  await t.rejects(cloneVerified(host.dir, { cwd, dir: 'other', prime: 'f'.repeat(40) }), { code: 'prime-mismatch' });
  t.notOk(existsSync(join(cwd, 'other')));
});

t.test('a pull says how the branch moved, and tells of the fetch even if it then fails', async (t) => {
  const host = newHost();
  const clone = await cloned(t, host);
  t.strictSame(await pull(clone), { branch: 'main', tip: host.tip, outcome: 'up-to-date' });
  const second = host.change(host.tip, { files: { b: 'b' }, by });
  host.setRefs({ main: second, mine: host.change(second, { files: { c: 'c' }, by }) });
  t.strictSame(await pull(clone), { branch: 'main', tip: second, outcome: 'fast-forwarded' });
  git(clone.cwd, 'merge', '--quiet', '--ff-only', 'origin/mine');
  t.match(await pull(clone), { outcome: 'ahead', commits: 1 });

  const third = host.change(second, { files: { d: 'd' }, by });
  host.setRefs({ main: third });
  const changes = [];
  await t.rejects(pull(clone, { onFetched: (_, fetched) => changes.push(...fetched.changes) }), {
    code: 'needs-rebase',
  });
  t.strictSame(changes, [{ ref: 'refs/remotes/origin/main', theirs: 'refs/heads/main', from: second, to: third }]);
  t.match(await pull(clone, { rebase: true }), { outcome: 'rebased', tip: third });
  t.equal(tipOf(clone.cwd, 'HEAD^'), third);

  const before = snapshot(clone.cwd);
  host.setRefs({ main: host.change(third, { files: { e: 'e' }, by: forger }) });
  await t.rejects(pull(clone), { name: 'Refused', code: 'key-unknown' });
  t.strictSame(snapshot(clone.cwd), before);
});

t.test('a mirror is created, follows, and neither goes back nor takes over a repository', async (t) => {
  const host = newHost();
  const repositories = new Repositories(await openDataFolder(freePath('data')));
  const round = (name) => mirror(repositories, name, { url: host.dir }, { env: process.env, visibility: 'public' });
  const { repository, created } = await round('copy');
  t.match({ created, ...repository }, { created: true, mirror: true, visibility: 'public' });
  const tip = host.change(host.tip, { files: { b: 'b' }, by });
  host.setRefs({ main: tip, talk: host.comment(tip, { by }) });
  t.match(await round('copy'), { created: false, fetched: { changes: [{ from: host.tip, to: tip }] } });
  t.strictSame(refsOf(repository.gitDir), ['refs/heads/main', 'refs/heads/talk']);
  host.setRefs({ main: host.tip });
  await t.rejects(round('copy'), { code: 'stale-ref' });
  t.equal(tipOf(repository.gitDir, 'main'), tip);
  await repositories.create({ name: 'plain' });
  await t.rejects(round('plain'), { name: UsageError.name, code: 'already-exists' });
});

t.test("a watched keyword stays text, even if it reads like one of git's options", async (t) => {
  const clone = await cloned(t, newHost());
  const keyword = ['--upload-pack=x', '-C', '--rename-section', '--exec', '--'];
  await watch(clone, { keyword });
  t.strictSame((await readWatches(clone)).keyword, keyword);
  await unwatch(clone, { keyword });
  t.strictSame((await readWatches(clone)).keyword, []);
});

t.test('none of them printed, or changed the environment', async (t) => {
  t.strictSame(
    printed.flatMap((calls) => calls()),
    [],
  );
  t.strictSame({ ...process.env }, environment);
});
