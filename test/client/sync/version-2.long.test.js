// Cloning, pulling and mailing in a project of version 2, with real git making the user's commits.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { installPrePushHook } from '#dist/hooks/install-pre-push.js';
import { withCloneAt } from '#dist/lib/client/sync/new-copy.js';
import { pgpPerson } from '#support/people.js';
import { fastPerson, Project2, policyFiles2, signAs, started2 } from '#support/project2.js';
import { dehub, git, run, scratch } from '#support/run.js';
import { cloneOf, freePath, refusedUntouched, tipOf } from './fixture.js';

const [alice, bob] = [fastPerson('alice'), fastPerson('bob')];
const ANY_MEMBER = `  - action: deny
    filters: [{type: branch, pattern: main}, {type: commit_attributes, non_fast_forward: true}]
  - action: allow
    filters: [{type: signature, any_account: true, count: 1}]`;

function newHost(people = [alice, bob], options = {}) {
  const { project: host, prime } = started2(people, ANY_MEMBER, options);
  const add = (parents, name, by = alice) => host.signed(parents, { files: { [name]: name }, description: name, by });
  const tip = add(prime, 'first');
  host.setRefs({ main: tip });
  return { host, prime, tip, add };
}

const deskAt = async (host, person, ...args) => signAs(await cloneOf(host.dir, ...args), person);
const pull = (cwd, ...args) => dehub(['pull', ...args], { cwd });
const line = (dir) => git(dir, 'log', '--first-parent', '--format=%s').split('\n').slice(0, -1);

function commit(dir, name, content = name) {
  writeFileSync(join(dir, name), content);
  git(dir, 'add', name);
  git(dir, 'commit', '-qS', '-m', name);
  return tipOf(dir);
}

t.test('a host that drops, reorders or re-authors a commit of main is caught', async (t) => {
  const { host, prime, tip, add } = newHost();
  const behind = await cloneOf(host.dir);
  const fix = add(tip, 'fix');
  const last = add(fix, 'last');
  const altered = (id, edit) => host.write('commit', edit(`${host.git('cat-file', 'commit', id)}\n`));
  const moved = (id, parent, name) =>
    altered(id, (text) => text.replace(/^.*\n.*/, `tree ${host.tree(parent, { [name]: name })}\nparent ${parent}`));
  t.equal(moved(last, fix, 'last'), last, 'the forger changes nothing else');
  const forgeries = [
    moved(last, tip, 'last'),
    moved(fix, moved(last, tip, 'last'), 'fix'),
    altered(last, (text) => text.replace('author Test', 'author Mallory')),
  ];
  for (const main of forgeries) {
    host.setRefs({ main });
    const cloned = await dehub(['clone', host.dir, freePath(), '--prime', prime]);
    t.match(cloned, { status: 1, stderr: '[signature-invalid]' });
    await refusedUntouched(t, behind, ['pull'], 'signature-invalid');
  }
  host.setRefs({ main: last });
  t.match(await pull(behind), { status: 0, stdout: 'Moved main' });
  host.setRefs({ main: add([add(tip, 'aside', bob), last], 'swap', bob) });
  await refusedUntouched(t, behind, ['pull'], 'stale-ref');
  t.match(await dehub(['trust', last], { cwd: behind }), { status: 0 });
  await refusedUntouched(t, behind, ['pull', '--accept-rewrite'], 'prime-mismatch');
});

for (const format of ['sha1', 'sha256']) {
  t.test(`merges reach a pull, a shallow clone, an export and a mirror (${format})`, async (t) => {
    const { host, tip, add } = newHost(undefined, { format });
    const dir = await deskAt(host, bob);
    const own = commit(dir, 'own');
    git(dir, 'push', '-q', 'origin', 'main:topic');
    const second = add(tip, 'second');
    const shallow = freePath();
    host.setRefs({ main: second });
    git(host.dir, 'clone', '-q', '--depth=2', `file://${host.dir}`, shallow);
    t.match(await dehub(['trust', tip], { cwd: shallow }), { status: 0 });
    const merge = add([second, own], 'merge');
    host.setRefs({ main: merge, 'refs/tags/v1': host.signedTag('v1', merge, { by: alice }) });
    for (const cwd of [dir, shallow]) {
      t.match(await pull(cwd), { status: 0, stdout: 'Moved main' });
      t.equal(tipOf(cwd), merge);
      t.match((await dehub(['log', '--oneline'], { cwd })).stdout, /merge\n {2}\w+ merged in bob changed 1 file: own/);
    }
    t.match(await dehub(['trust', own], { cwd: dir }), { status: 1, stderr: '[prime-mismatch]' });
    const site = freePath('site');
    t.match(await dehub(['export', '--static', site], { cwd: dir }), { status: 0, stderr: 'Wrote 2 refs' });
    t.match(await dehub(['mirror', site, 'copy', '--data', scratch()]), { status: 0, stdout: '2 refs changed' });
  });
}

for (const makePerson of [fastPerson, pgpPerson]) {
  t.test(`pull --rebase keeps merges, and undoes that of git pull (${makePerson.name})`, async (t) => {
    const carol = makePerson('carol');
    const { host, tip, add } = newHost([alice, bob, carol]);
    const topic = add(tip, 'topic', bob);
    host.setRefs({ topic });
    const dir = await deskAt(host, carol);
    commit(dir, 'own');
    git(dir, 'merge', '-qS', '-m', 'Merge topic', 'origin/topic');
    host.setRefs({ main: add(tip, 'second') });
    t.match(await pull(dir), { status: 1, stderr: /2 commits of its own.*--rebase/s });
    git(dir, 'pull', '-qS', '--no-rebase', '--no-edit');
    t.match(await pull(dir), { status: 1, stderr: /such as `git pull` makes.*again with --rebase/s });
    t.match(await pull(dir, '--rebase'), { status: 0, stdout: 'Rebased main' });
    t.same(line(dir), ['Merge topic', 'own', 'second', 'first']);
    t.equal(tipOf(dir, 'HEAD^2'), topic, "bob's commit is untouched");
    t.match(await pull(dir), { status: 0, stdout: '2 commits ahead' });
  });
}

t.test('pull --rebase neither signs for others nor loses anything', async (t) => {
  const { host, tip, add } = newHost();
  const approved = host.signed(tip, { files: { landed: '' }, by: bob, approvals: [alice] });
  host.setRefs({ topic: add(tip, 'topic'), approved });
  const dir = await deskAt(host, bob);
  git(dir, 'config', 'user.email', 'test@example.org');
  host.setRefs({ main: add(tip, 'second') });
  async function declines(stderr) {
    const before = tipOf(dir);
    const result = await pull(dir, '--rebase');
    t.match(result, { status: 1, stderr });
    t.same([tipOf(dir, 'main'), git(dir, 'status', '-sb').includes('## main')], [before, true]);
    return result.stderr;
  }
  git(dir, 'reset', '-q', '--hard', approved);
  await declines('carries approvals');
  git(dir, 'reset', '-q', '--hard', tip);
  git(dir, 'merge', '-q', '--no-ff', '--no-commit', 'origin/topic');
  commit(dir, 'slipped-in');
  await declines('edits of its own');

  git(dir, 'reset', '-q', '--hard', 'origin/topic');
  const advice = await declines("is someone else's");
  for (const [, words] of advice.matchAll(/[(`]git ([^)`]+)/g)) git(dir, ...words.split(' '));
  t.match(await dehub(['verify'], { cwd: dir }), { status: 0 }, 'the advice works');

  git(dir, 'reset', '-q', '--hard', tip);
  commit(dir, 'second', 'in conflict');
  t.match(await pull(dir, '--rebase'), { status: 1, stderr: 'Finish it (git rebase --continue), or' });
  git(dir, 'add', 'second');
  git(dir, '-c', 'core.editor=true', 'rebase', '--continue');
  t.match(await dehub(['verify'], { cwd: dir }), { status: 0 }, 'git goes on signing');

  git(dir, 'reset', '-q', '--hard', tip);
  commit(dir, 'own');
  git(dir, 'config', 'gpg.ssh.program', 'false');
  await declines('git could not sign');
});

t.test('pull follows a review branch that moved, and no other thread that did the same', async (t) => {
  const { host, prime, tip, add } = newHost();
  const old = host.comment(prime, { by: [bob] });
  host.setRefs({ 'reviews/1': old, talk: old });
  const [review, talk] = [await deskAt(host, bob, '-b', 'reviews/1'), await deskAt(host, bob, '-b', 'talk')];
  const moved = host.signed([tip, host.comment(old, { by: [alice] })], { by: alice });
  host.setRefs({ 'reviews/1': moved, talk: moved });
  t.match(await pull(review), { status: 0, stdout: 'Moved reviews/1' });
  t.match(await pull(talk), { status: 1, stderr: 'was rewritten: a merge' });
  t.match(await pull(talk, '--accept-rewrite'), { status: 0, stdout: 'It was at' });

  const again = host.signed([add(tip, 'second'), moved], { by: alice });
  host.setRefs({ main: host.git('rev-parse', `${again}^`), 'reviews/1': again });
  git(review, 'commit', '-qS', '--allow-empty', '-m', 'A remark');
  t.match(await pull(review, '--rebase'), { status: 0 });
  t.same([line(review)[0], tipOf(review, 'HEAD^')], ['A remark', again]);
});

t.test('kept refs are taken as unverified, told of once, and followed when they go on', async (t) => {
  const host = new Project2();
  const root = host.plain(undefined, { a: 'a' });
  const old = host.plain(root, { b: 'b' });
  const keeps = { stable: old, 'refs/tags/stable': old };
  for (let at = 0; at < 30; at++) keeps[`refs/tags/v${at}`] = old;
  const files = policyFiles2([alice], ANY_MEMBER);
  const prime = host.adopt(root, { keeps, files, by: alice, approvals: [{ by: alice, base: host.zero }] });
  host.setRefs({ main: prime });
  const cwd = await cloneOf(host.dir);
  host.setRefs({ ...keeps, stray: old, stray2: old });
  const fetched = await dehub(['fetch'], { cwd });
  t.match(
    fetched.stderr,
    /^dehub refused stray, stray2 \[prime-mismatch\].*keeps 32 refs unverified: stable, tag stable/s,
  );
  t.ok(fetched.output.split('\n').length < 9, fetched.output);
  t.notMatch((await dehub(['fetch'], { cwd })).output, 'keeps');
  const all = await dehub(['verify', '--all'], { cwd });
  t.match(all, { status: 0, stdout: /origin\/stable \(\w+\): kept by the prime commit.*22 more kept refs/s });
  t.notMatch((await dehub(['threads'], { cwd })).output, 'stable');
  const log = JSON.parse((await dehub(['log', '--json', 'origin/stable'], { cwd })).stdout);
  t.match(log, { verified: false, kept: true, commits: [{ status: 'unverified', reason: 'keeps' }] });

  host.setRefs({ 'refs/tags/stable': null });
  const dir = freePath();
  t.match(await dehub(['clone', host.dir, dir, '-b', 'stable']), {
    status: 0,
    stderr: 'You are on stable, which is unv',
  });
  t.match(await pull(dir), { status: 0, stderr: 'You are on stable' });
  host.setRefs({ stable: host.signed([prime, old], { files: { b: 'b' }, by: alice }) });
  const pulled = await pull(dir);
  t.match(pulled, { status: 0, stdout: 'Moved stable' });
  t.notMatch(pulled.stderr, 'You are on');
});

t.test('a pin from before version 2 is pointed out, with the commit to pin', async (t) => {
  const host = new Project2();
  const prime = host.change(undefined, { files: policyFiles2([alice], ANY_MEMBER, 1), by: [alice] });
  const before = host.change(prime, { files: { a: 'a' }, by: [alice] });
  const raised = host.change(before, { files: policyFiles2([alice], ANY_MEMBER), by: [alice] });
  host.setRefs({ main: host.signed(host.signed(raised, { by: alice }), { by: alice }) });
  const cwd = await cloneOf(host.dir);
  t.match((await dehub(['trust', prime], { cwd })).stdout, `dehub trust ${raised}`);
  await dehub(['trust', raised], { cwd });
  t.notMatch((await dehub(['trust'], { cwd })).stdout, 'version');
});

t.test('am says that mail carries no git signature, and both ways out work', async (t) => {
  const { host, tip, add } = newHost();
  const comment = host.comment(tip, { by: [alice] });
  const empty = host.signed(add(comment, 'patch'), { by: alice, description: 'Nothing' });
  host.setRefs({ topic: host.comment(empty, { by: [alice] }) });
  const mails = (range) => `${host.git('format-patch', '--always', '--stdout', range)}\n`;
  const cwd = await deskAt(host, bob);
  git(cwd, 'switch', '-qc', 'theirs');
  t.match(await dehub(['am'], { cwd, input: mails(`main..${comment}`) }), { status: 0 }, 'a payload needs none');
  const [input, applied] = [mails(`${comment}..topic`), tipOf(cwd)];
  const stderr = /\[signature-missing\].*"patch" from "Test".*git bundle create.*--sign/s;
  t.match(await dehub(['am'], { cwd, input }), { status: 1, stderr });
  t.equal(tipOf(cwd), applied);
  t.match(await dehub(['am', '--sign'], { cwd, input }), { status: 0, stdout: 'verified 3 commits' });
  const { commits } = JSON.parse((await dehub(['log', '--json', '-n3'], { cwd })).stdout);
  t.match(commits, [
    { type: 'comment', signers: [{ account: 'alice' }] },
    { text: /^Nothing$/ },
    { text: /^patch$/, signers: [{ account: 'bob' }], unsigned: { author: 'Test' } },
  ]);
  const bundle = freePath('topic.bundle');
  await run('git', ['bundle', 'create', bundle, 'main..topic'], { cwd: host.dir });
  git(cwd, 'switch', '-qc', 'exact', 'main');
  t.match(await pull(cwd, bundle, 'topic'), { status: 0 });
  t.equal(tipOf(cwd), tipOf(host.dir, 'topic'));
});

t.test('the pre-push hook refuses what git did not sign, and a merge by git pull', async (t) => {
  const { host, tip, add } = newHost();
  const cwd = await deskAt(host, bob);
  await withCloneAt(cwd, process.env, installPrePushHook);
  const push = () => run('git', ['push', 'origin', 'main'], { cwd });
  git(cwd, 'commit', '-q', '--allow-empty', '-m', 'Unsigned');
  t.match(await push(), { status: 1, stderr: /\[signature-missing\].*Nothing was sent/s });
  git(cwd, 'commit', '-qS', '--amend', '--allow-empty', '--no-edit');
  host.setRefs({ main: add(tip, 'second') });
  git(cwd, 'pull', '-qS', '--no-rebase', '--no-edit');
  t.match(await push(), { status: 1, stderr: /on a side line.*Nothing was sent/s });
  await pull(cwd, '--rebase');
  t.match(await push(), { status: 0 });
});
