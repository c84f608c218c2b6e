import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { dehub, git } from '#support/run.js';
import { alice, by, cloneOf, freePath, newHost, refsOf, refusedUntouched, tipOf } from './fixture.js';

/** Gives the clone a commit of its own, which the host does not offer. */
function commitLocally(host, cwd, id) {
  host.setRefs({ 'refs/private/mine': id });
  git(cwd, 'pull', '--quiet', '--ff-only', 'origin', 'refs/private/mine');
}

t.test('a pull verifies only what is new, and never overwrites an edit', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  const tip = host.change(host.tip, { files: { 'a.txt': 'two\n' }, by });
  host.setRefs({ main: tip });
  writeFileSync(join(cwd, 'a.txt'), 'my edit\n');
  t.match(await dehub(['pull'], { cwd }), { status: 1, stdout: 'verified 1 commit.', stderr: 'git stash' });
  t.equal(readFileSync(join(cwd, 'a.txt'), 'utf8'), 'my edit\n');
  git(cwd, 'stash');
  t.match(await dehub(['pull'], { cwd }), { status: 0, stdout: 'no new commits to check' });
  t.equal(tipOf(cwd), tip);
  t.equal(readFileSync(join(cwd, 'a.txt'), 'utf8'), 'two\n');
  t.match(await dehub(['pull', 'orign'], { cwd }), { status: 2, stderr: 'neither a remote nor a file' });
  t.match(await dehub(['pull', 'origin', 'none'], { cwd }), { status: 2, stderr: /has no branch "none". Push yours/ });
  git(cwd, 'switch', '--quiet', '--create', 'landed');
  git(cwd, 'config', 'branch.landed.remote', 'origin');
  git(cwd, 'config', 'branch.landed.merge', 'refs/heads/landed');
  t.match(await dehub(['pull'], { cwd }), { status: 2, stderr: /If it has landed.*git switch main && dehub pull/ });
  git(cwd, 'switch', '--quiet', '--detach');
  t.match(await dehub(['pull'], { cwd }), { status: 2, stderr: 'No branch is checked out' });
});

t.test("commits of one's own are kept, and the step that is offered works", async (t) => {
  const host = newHost();
  const start = host.comment(host.tip, { by });
  host.setRefs({ thread: start });
  const cwd = await cloneOf(host.dir, '-b', 'thread');
  const mine = host.comment(host.change(start, { files: { mine: 'x' }, by }), { comment: '# Mine', by });
  commitLocally(host, cwd, mine);
  t.match(await dehub(['pull'], { cwd }), { status: 0, stdout: '2 commits ahead' });

  const theirs = host.comment(host.change(host.tip, { files: { theirs: 'x' }, by }), { by });
  host.setRefs({ thread: theirs });
  t.match(await dehub(['pull', '--accept-rewrite'], { cwd }), { status: 1, stderr: /2 commits of its own.*--rebase/s });
  t.equal(tipOf(cwd), mine);
  t.match(await dehub(['pull', '--rebase'], { cwd }), { status: 0, stdout: 'Rebased thread' });
  t.equal(tipOf(cwd, 'HEAD~2'), theirs, 'what the thread dropped has not come back');
  t.equal(git(cwd, 'log', '-1', '--format=%B'), host.git('log', '-1', '--format=%B', mine));
});

t.test('a rebase that changes a fingerprint says to sign again', async (t) => {
  const host = newHost();
  const text = (first, last) => ({ list: `${first}\n2\n3\n4\n5\n6\n7\n${last}\n` });
  const start = host.change(host.tip, { files: text(1, 8), by });
  host.setRefs({ main: start });
  const cwd = await cloneOf(host.dir);
  commitLocally(host, cwd, host.change(start, { files: text('mine', 8), by }));
  host.setRefs({ main: host.change(start, { files: text(1, 'theirs'), by }) });
  t.match(await dehub(['pull', '--rebase'], { cwd }), { status: 1, stderr: /fingerprint-mismatch.*dehub sign/s });
  t.equal(readFileSync(join(cwd, 'list'), 'utf8'), text('mine', 'theirs').list);
});

t.test('a thread reaches the local main only if it verifies as main', async (t) => {
  const host = newHost();
  host.setRefs({ talk: host.comment(host.tip, { by }) });
  const cwd = await cloneOf(host.dir);
  t.match(await dehub(['pull', 'origin', 'talk'], { cwd }), { status: 1, stderr: '[access-denied]' });
  t.equal(tipOf(cwd), host.tip);
});

t.test('bundles bring main or a thread alone, if what they build on is here', async (t) => {
  const host = newHost();
  const cwd = await cloneOf(host.dir);
  const main = host.change(host.tip, { files: { b: 'b' }, by });
  const talk = host.comment(main, { by });
  host.setRefs({ main, talk });
  const [first, second] = [freePath('1.bundle'), freePath('2.bundle')];
  host.git('bundle', 'create', first, `${host.tip}..main`);
  host.git('bundle', 'create', second, 'main..talk');
  await refusedUntouched(t, cwd, ['fetch', second], 'history-incomplete');
  t.match(await dehub(['pull', first], { cwd }), { status: 0 });
  t.equal(tipOf(cwd), main);
  git(cwd, 'switch', '--quiet', '-c', 'talk');
  t.match(await dehub(['pull', second], { cwd }), { status: 0 });
  t.strictSame([tipOf(cwd), tipOf(cwd, 'FETCH_HEAD'), tipOf(cwd, 'origin/main')], [talk, talk, host.tip]);
});

t.test("threads that are gone stay until pruned or in the way, and one's own tag stays", async (t) => {
  const host = newHost();
  host.setRefs({ fix: host.tip, old: host.tip });
  const cwd = await cloneOf(host.dir);
  git(cwd, 'tag', 'v1', host.prime);
  host.setRefs({ fix: null, old: null, 'fix/more': host.tip, 'refs/tags/v1': host.tag('v1', host.tip, { by }) });
  const threads = () => refsOf(cwd).flatMap((ref) => /origin\/(?!HEAD|main)(.*)/.exec(ref)?.[1] ?? []);
  t.match(await dehub(['fetch'], { cwd }), { status: 0, stderr: /tag v1 \[tag-immutable\].*git tag -d v1/s });
  t.strictSame(threads(), ['fix/more', 'old']);
  t.equal(tipOf(cwd, 'v1'), host.prime);
  t.match(await dehub(['fetch', '--prune'], { cwd }), { status: 0, stdout: 'origin/old: removed' });
  t.strictSame(threads(), ['fix/more']);
});

t.test('trust shows and sets the pin, and verify and fetch honour it', async (t) => {
  const host = newHost();
  const cwd = freePath();
  host.git('clone', '--quiet', host.dir, cwd);
  t.match(await dehub(['trust'], { cwd }), { status: 0, stdout: `To pin: dehub trust ${host.prime}` });
  await refusedUntouched(t, cwd, ['trust', 'f'.repeat(40)], 'prime-mismatch');
  t.match(await dehub(['trust', host.tip.slice(0, 9)], { cwd }), { status: 2, stderr: 'full commit id' });
  t.match(await dehub(['fetch'], { cwd }), { status: 0, stdout: `Pinned ${host.prime}` });
  t.match(await dehub(['trust', 'main'], { cwd }), { status: 0, stdout: `Pin ${host.tip}` });
  t.match(JSON.parse((await dehub(['trust', '--json'], { cwd })).stdout), {
    pin: host.tip,
    prime: host.prime,
    accounts: [{ id: 'alice', keys: [{ id: alice.keyId }] }],
    sources: [{ remote: 'origin', main: host.tip }],
  });
  host.setRefs({ main: host.prime });
  await refusedUntouched(t, cwd, ['fetch', '--accept-rewrite'], 'prime-mismatch');
  git(cwd, 'reset', '--quiet', '--hard', host.prime);
  t.match(await dehub(['verify'], { cwd }), { status: 1, stderr: '[prime-mismatch]' });
  t.match(await dehub(['trust', '--unset'], { cwd }), { status: 0 });
  t.match(await dehub(['verify'], { cwd }), { status: 0 });
});

t.test('a shallow clone pulls from a checkpoint that it holds, and otherwise says how to deepen', async (t) => {
  const host = newHost();
  const cwd = freePath();
  host.git('clone', '--quiet', '--depth=1', `file://${host.dir}`, cwd);
  const tip = host.change(host.tip, { files: { b: 'b' }, by });
  host.setRefs({ main: tip });
  t.match(await refusedUntouched(t, cwd, ['pull'], 'history-incomplete'), { stderr: '--unshallow' });
  t.match(await dehub(['trust', host.tip], { cwd }), { status: 0 });
  t.match(await dehub(['pull'], { cwd }), { status: 0, stderr: 'taken on trust' });
  t.equal(tipOf(cwd), tip);
});

t.test('a linked work tree pulls, and shares what is remembered', async (t) => {
  const host = newHost();
  const first = await cloneOf(host.dir);
  const cwd = freePath('a "linked" tree:');
  git(first, 'worktree', 'add', '--quiet', '--track', '-b', 'work', cwd, 'origin/main');
  const tip = host.change(host.tip, { files: { b: 'b' }, by });
  host.setRefs({ main: tip });
  t.match(await dehub(['pull'], { cwd }), { status: 0 });
  t.equal(tipOf(cwd), tip);
  host.setRefs({ main: host.tip });
  rmSync(join(first, '.git/refs/remotes'), { recursive: true });
  await refusedUntouched(t, first, ['pull'], 'stale-ref');
});
