// Admission refuses what a clone would leave out or take for something else.
import t from 'tap';
import { as, GUEST, Judge, judgedInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { policyFiles } from '#support/people.js';
import { rule } from '#support/plugins.js';
import { fastPerson, Project2, policyFiles2 } from '#support/project2.js';

const [alice, bob] = ['alice', 'bob'].map(fastPerson);
const both = [alice, bob];
const tagsBy = (count) =>
  rule('allow', '{type: tag, pattern: "**"}', `{type: signature, any_account: true, count: ${count}}`);
const tagOf = (project, name, commit) => ({ [`refs/tags/${name}`]: project.signedTag(name, commit, { by: alice }) });

t.test('a new name that can pass for another is refused', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, [alice]);
  const tag = (name) => tagOf(project, name, prime);
  const first = { 'release/1': prime, 'caf\u00e9': prime, straße: prime, ...tag('v1.0'), ...tag('Nightly/1') };
  t.equal(await judge.push(first), 'accepted');
  const branches = [
    'v1.0',
    'V1.0',
    'Release/1',
    'Release/2',
    'RELEASE',
    'cafe\u0301',
    'STRASSE',
    'v1\u200c.0',
    'ｍain',
  ];
  for (const name of [...branches, 'HEAD/x', 'head', 'Reviews/1'])
    t.equal(await judge.ask({ [name]: prime }), 'ref-not-allowed', `the branch ${JSON.stringify(name)}`);
  for (const name of [
    'release/1',
    'V1.0',
    'nightly/2',
    'origin',
    'origin/later',
    'heads/x',
    'remotes/x/y',
    'tags/v2',
    'reviews/7',
  ])
    t.equal(await judge.ask(tag(name)), 'ref-not-allowed', `the tag ${name}`);
  t.equal(await judge.ask({ v2: prime, ...tag('v2') }), 'ref-not-allowed', 'both halves in one push');
  t.match(judge.refusal.cause, 'can pass for that of the branch "v2"');
  for (const refs of [
    { 'release/2': prime },
    { 'nightly/2': prime },
    tag('Release/2'),
    tag('heads'),
    { 'v1.0.1': prime },
  ])
    t.equal(await judge.ask(refs), 'accepted', Object.keys(refs)[0]);
  t.equal(await judge.ask({ straße: undefined, ...tag('straße') }), 'accepted', 'a branch gives its name up to a tag');
});

t.test('pairs that exist, kept refs and a project that is being moved are exempt', async (t) => {
  const project = new Project2(inMemory());
  const old = project.plain(undefined, { old: 'old' });
  const keeps = { '1.x': old, 'refs/tags/1.x': old };
  const prime = project.adopt(old, { keeps, files: policyFiles2([alice]), by: alice });
  const judge = new Judge(t, project.store);
  t.equal(await judge.push({ main: prime, 'Fix/a': prime, 'fix/a': prime }), 'accepted', 'moved');
  t.equal(await judge.push(keeps), 'accepted', 'kept');
  t.equal(await judge.push({ 'fix/a': project.signed(prime, { by: alice }), 'fix/b': prime }), 'accepted', 'going on');
  t.equal(await judge.ask({ 'FIX/c': prime }), 'ref-not-allowed', 'a third spelling');
  t.equal(await judge.ask({ '1.X': project.signed(prime, { by: alice }) }, GUEST), 'ref-not-allowed');

  // There a push to one spelling would overwrite the other.
  judge.repository.ignoresCase = true;
  t.equal(await judge.ask({ 'Fix/a': project.signed(prime, { by: alice }) }), 'ref-not-allowed');
  t.equal(await judge.ask({ 'fix/b': project.signed(prime, { by: alice }) }), 'accepted');
});

t.test('main cannot move over a change of rules that would turn an admitted tag into a refused one', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, both, tagsBy(1));
  const stricter = (description) =>
    project.signed(prime, { files: policyFiles2(both, tagsBy(2)), by: bob, description });
  const strict = stricter('Releases need two');
  const release = project.signed(strict, { files: policyFiles2(both, tagsBy(1)), by: alice });
  const tag = project.tag('v1', release, { branch: 'release', by: [alice] });
  t.equal(await judge.push({ release, 'refs/tags/v1': tag }), 'accepted');
  t.equal(await judge.ask({ main: strict }), 'access-denied');
  t.match(judge.refusal, { ref: 'refs/tags/v1', cause: /no longer verify/, remedy: /as another commit/ });
  t.equal(await judge.ask({ main: stricter('The same, again') }), 'accepted', 'the remedy works');

  judge.setRefs({ main: strict });
  const later = project.signed(strict, { files: policyFiles2([alice], tagsBy(1)), by: alice });
  t.equal(await judge.ask({ main: later }), 'accepted', 'a tag that was spoilt earlier does not hold main up');
});

t.test('even a move brings no tag that clones leave out', async (t) => {
  const project = new Project2(inMemory());
  const older = project.plain(undefined, { file: 'older' });
  const old = project.plain(older, { file: 'old' });
  const adopt = (keeps) => project.adopt(old, { keeps, files: policyFiles2([alice]), by: alice });
  const [listing, silent] = [adopt({ 'refs/tags/v1': old }), adopt({})];
  const judge = new Judge(t, project.store);
  t.equal(await judge.ask({ main: listing, 'refs/tags/v1': old }), 'accepted');
  t.equal(await judge.ask({ main: listing, 'refs/tags/v1': older }), 'prime-mismatch', 'contradicted');
  t.equal(await judge.ask({ main: listing, 'refs/tags/v0': older }), 'prime-mismatch', 'not listed');
  t.equal(await judge.ask({ main: silent, 'refs/tags/v0': older }), 'accepted', 'there is no list');

  const first = project.change(undefined, { files: policyFiles(both, tagsBy(2)), by: both });
  const loose = project.change(first, { files: policyFiles(both, tagsBy(1)), by: [bob] });
  const lone = { 'refs/tags/v9': project.tag('v9', loose, { branch: 'mine', by: [bob] }) };
  const upgrade = (parent) => project.change(parent, { files: policyFiles2(both, tagsBy(2)), by: both });
  t.equal(await judge.ask({ main: first, ...lone }), 'accepted', 'in version 1');
  t.equal(await judge.ask({ main: upgrade(first), ...lone }), 'access-denied');
  const forAWhile = project.change(first, {
    files: policyFiles(both, tagsBy(1)),
    by: both,
    description: 'One will do',
  });
  t.equal(await judge.ask({ main: upgrade(forAWhile), ...lone }), 'accepted', "main's rules allowed it once");
});

t.test("a tag on a version 1 branch does not pass by a key of the pusher's that only this branch lists", async (t) => {
  const project = new Project2(inMemory());
  const key = fastPerson('spare');
  const spare = { ...key, id: bob.id, sign: (...what) => ({ ...key.sign(...what), account: bob.id }) };
  const first = project.change(undefined, { files: policyFiles(both, tagsBy(1)), by: both });
  const main = project.change(first, { files: policyFiles2(both, tagsBy(1)), by: both });
  const mine = project.change(first, { files: policyFiles([alice, spare], tagsBy(1)), by: [bob] });
  const judge = new Judge(t, project.store);
  t.equal(await judge.push({ main }), 'accepted');
  const push = (by) => judge.ask({ 'refs/tags/v1': project.tag('v1', mine, { branch: 'mine', by }) }, as(bob.id));
  t.equal(await push([spare]), 'access-denied');
  t.match(judge.refusal.cause, 'Only the rules of its own branch');
  t.equal(await push([alice]), 'accepted');
});
