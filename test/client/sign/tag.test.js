import t from 'tap';
import { deskOf, failsCleanly, projectOf, TWO_ON_MAIN } from '#support/authors.js';
import { sshPerson } from '#support/people.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];

t.test('one person tags main, and a bad name, a used name or a thread gets no tag', async (t) => {
  const desk = deskOf(alice, projectOf([alice]));
  await desk.change('More', { 'a.txt': 'a' });
  await desk.ok('tag', 'v2', '-m', 'Second release');
  await desk.ok('tag', 'v1', 'HEAD~');
  t.equal(
    desk.git('tag', '--format=%(tag) %(*objectname) %(subject)'),
    `v1 ${desk.id('HEAD~')} v1\nv2 ${desk.id()} Second release`,
  );
  t.match(await desk.ok('verify', '--all'), /verified tag v1[\s\S]*verified tag v2/);
  await failsCleanly(t, desk, ['tag', 'v1'], /The tag v1 exists/);
  await failsCleanly(t, desk, ['tag', 'a b'], /No tag can be called "a b"/);
  await failsCleanly(t, desk, ['tag'], /Name the tag/);
  desk.git('switch', '--quiet', '-c', 'draft');
  await desk.change('Draft', { 'b.txt': 'b' });
  await failsCleanly(t, desk, ['tag', 'v3'], /access-denied[\s\S]*No tag was made/);
});

t.test('two people sign a tag through a thread, and their approvals count for that very tag alone', async (t) => {
  const project = projectOf([alice, bob], { rules: TWO_ON_MAIN });
  const [hers, his] = [deskOf(alice, project), deskOf(bob, project)];
  await failsCleanly(t, hers, ['tag', 'v1'], /Needs 1 more signature from bob[\s\S]*--approve/);
  await failsCleanly(t, hers, ['tag', 'v1', '--approve'], /Approvals go on a thread/);
  hers.git('switch', '--quiet', '-c', 'release');
  t.match(await hers.ok('tag', 'v1', '--approve', '-m', 'First'), /Needs 1 more signature from bob/);
  hers.git('push', '--quiet', 'origin', 'release');
  his.git('fetch', '--quiet');
  his.git('switch', '--quiet', 'release');
  await failsCleanly(t, his, ['tag', 'v1', '-m', 'Other words'], /Needs 1 more signature from alice/);
  await failsCleanly(t, his, ['tag', 'v2', 'main', '-m', 'First'], /Needs 1 more signature from alice/);
  t.match(await his.ok('tag', 'v1'), `Tag v1 of commit ${his.id('main')} on main:\n  | First`);
  t.same(his.signers('v1'), ['alice', 'bob']);
  await his.ok('verify', '--all');
});
