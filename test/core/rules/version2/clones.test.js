// Caches and shallow clones, which must not change a verdict.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { emptyCaches } from '#support/in-process.js';
import { expectAll, Judge, judged } from '#support/judge.js';
import { policyFiles } from '#support/people.js';
import { approvalsOnMain, fastPerson, Project2, policyFiles2 } from '#support/project2.js';
import { git, scratch } from '#support/run.js';

const alice = fastPerson('alice');
const by = alice;

t.test('a replay is found whether the lineage was verified, read, or loaded after a restart', async (t) => {
  const project = new Project2();
  const judge = new Judge(t, project.dir);
  const add = (name) => ({ files: { [name]: '' }, description: `Add ${name}` });
  const approved = (parent, name) => project.signed(parent, { ...add(name), by, approvals: [by] });
  const quoted = (text) => text.replace(/^fingerprint: (.*)$/m, 'fingerprint: "$1"');
  const junk = (text) => text.replace('\n\n', '\ndehub-approvals junk\n\n');
  const change = (parent, name, options) =>
    project.resigned(project.change(parent, { ...add(name), by: [by] }), options);
  let main = project.change(undefined, { files: policyFiles([by]), by: [by] });
  main = change(change(main, 'quoted', { before: quoted }), 'junk', { before: junk });
  main = project.change(main, { files: policyFiles2([by]), by: [by] });
  main = project.signed(approved(main, 'approved'), { ...add('plain'), by });
  // In version 2 this one is plain, though version 1 would find a payload in it.
  main = change(main, 'lookalike', { before: quoted, by });
  const expected = { quoted: 'replay', junk: 'replay', approved: 'replay', plain: 'accepted', lookalike: 'accepted' };
  const text = `${project.git('log', '-1', '--format=%B', main)}\n`;
  main = project.signed(main, { files: Object.fromEntries(Object.keys(expected).map((name) => [name, null])), by });
  const again = Object.entries(expected).map(([name, code]) => [code, approved(main, name), name]);
  again.push(['accepted', project.signed(main, { ...add('lookalike'), text, by, approvals: [by] }), 'its whole text']);
  judge.setRefs({ main });
  const cache = join(project.dir, 'dehub');
  const [verify, admit] = [(id) => judge.main(id, { cache: true }), (id) => judge.ask({ main: id })];
  await expectAll(t, (id) => judge.main(id), again);
  for (const [learn, ask] of [
    [admit, verify],
    [verify, admit],
  ]) {
    rmSync(cache, { recursive: true, force: true });
    emptyCaches();
    await expectAll(t, learn, again);
    t.ok(existsSync(join(cache, 'lineage-v2-20')));
    emptyCaches();
    await expectAll(t, ask, again);
  }
});

t.test('an approved prime commit, and a large approved change, are learnt by reading too', async (t) => {
  const { project, prime, judge } = judged(t, [alice]);
  const files = Object.fromEntries(Array.from({ length: 700 }, (_, at) => [`${at}`.padEnd(900, 'x'), '']));
  const add = (parent, base = parent) =>
    project.signed(parent, { files, description: 'Add many', by, approvals: [{ by, base }] });
  const added = add(prime);
  const main = project.signed(added, { tree: project.tree(prime), by });
  judge.setRefs({ main });
  t.equal(await judge.ask({ main: add(main) }), 'replay');
  t.equal(await judge.ask({ main: add(main, added) }), 'access-denied', 'a large change ends an approval');
  const view = await judge.view(main);
  t.equal(view.findOnMain(project.changeFingerprint(undefined, prime, 'Commit 0')), prime);
});

t.test('what is remembered of a thread or a merge says nothing about main', async (t) => {
  const { project, prime, judge } = judged(t, [alice], approvalsOnMain(1));
  const draft = project.signed(prime, { files: { a: '' }, by });
  const merge = project.signed([prime, draft], { by, approvals: [by] });
  const options = { cache: true };
  for (const round of ['cold', 'warm']) {
    t.equal(await judge.thread('topic', draft, prime, options), 'accepted', round);
    t.equal(await judge.main(merge, options), 'accepted', round);
    t.equal(await judge.main(draft, options), 'access-denied', round);
    t.equal(await judge.thread('reviews/1', draft, merge, options), 'unexpected-changes', round);
    t.equal(await judge.main(merge, { ...options, pin: draft }), 'prime-mismatch', 'a pin that is only merged in');
    emptyCaches();
  }
});

/** A bare clone of `depth` commits of main, and a way to copy more commits into it. */
function shallowCopy(t, project, main, depth) {
  project.setRefs({ main });
  const dir = scratch('shallow');
  git(dir, 'clone', '--quiet', '--bare', `--depth=${depth}`, `file://${project.dir}`, '.');
  const fetch = (rows) => {
    project.setRefs(Object.fromEntries(rows.map(([, id], at) => [`row-${at}`, id])));
    git(dir, 'fetch', '--quiet', 'origin', 'refs/heads/row-*:refs/heads/row-*');
    return rows;
  };
  return { judge: new Judge(t, dir), fetch };
}

t.test('in a shallow clone, a base below the cut is believed unless a commit at hand ends it', async (t) => {
  const { project, prime } = judged(t, [alice], approvalsOnMain(1));
  const land = (parents, files, base = [parents].flat()[0]) =>
    project.signed(parents, { files, by, approvals: [{ by, base }] });
  const oldest = land(prime, { oldest: '' });
  const below = land(oldest, { below: '' });
  const pin = land(below, { pinned: '' });
  const { judge, fetch } = shallowCopy(t, project, pin, 3);
  const rows = fetch([
    ['accepted', land(pin, { new: '' }, prime), 'believed'],
    ['accepted', land(pin, { oldest: 'x' }, prime), 'the oldest counts as changing nothing'],
    ['access-denied', land(pin, { below: 'x' }, prime), 'a commit below the pin ends it'],
    ['access-denied', land(pin, { pinned: 'x' }, below), 'the pin does'],
    ['accepted', land(pin, { below: 'x' }, below), 'a base at hand'],
    ['access-denied', land(pin, { new: '' }, project.zero), 'zeros'],
    ['accepted', land([pin, project.signed(oldest, { by })], {}), 'a side line that forks below the pin'],
    ['signature-missing', land([pin, project.signed(oldest, {})], {}), 'is still checked'],
  ]);
  await expectAll(t, (id) => judge.main(id, { pin }), rows);
  t.match(judge.answer, { checkpoint: pin, warnings: [/This clone is shallow/] });
  t.equal(await judge.main(pin), 'history-incomplete', 'without a pin');

  const side = project.signed(project.signed(project.signed(prime, { by }), { by }), { by });
  const merge = land([pin, side], {});
  t.equal(await shallowCopy(t, project, merge, 2).judge.main(merge, { pin }), 'history-incomplete');
});

t.test('a clone that is cut only below the prime commit believes no base, and keeps refs', async (t) => {
  const project = new Project2();
  const old = project.plain(project.plain(undefined, { a: '' }), { b: '' });
  const prime = project.adopt(old, { files: policyFiles2([by]), keeps: { stable: old }, by });
  const line = `Keeps: ${old} refs/heads/later`;
  const later = project.signed(prime, { description: line, by });
  const main = project.signed(later, { files: { c: '' }, by, approvals: [{ by, base: old }] });
  const { judge } = shallowCopy(t, project, main, 4);
  t.equal(await judge.main(main, { pin: later }), 'access-denied');
  t.equal(await judge.thread('stable', old, later, { pin: later }), 'unverified');
  const cut = shallowCopy(t, project, main, 2).judge;
  t.equal(await cut.thread('later', old, later, { pin: later }), 'history-incomplete', 'a cut is no prime commit');
});
