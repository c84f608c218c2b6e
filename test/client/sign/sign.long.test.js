import t from 'tap';
import { deskOf, failsCleanly, projectOf } from '#support/authors.js';
import { anonymously, policyFiles, sshPerson } from '#support/people.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const lines = (first, last) => `${first}\n2\n3\n4\n5\n6\n7\n${last}\n`;
const newProject = () => projectOf([alice, bob], { files: { 'a.txt': lines(1, 8) } });

t.test('plain commits are signed with their authors, dates and files, and uncommitted work stays', async (t) => {
  const desk = deskOf(alice, newProject());
  await desk.change('Already signed', { 'x.txt': 'x' });
  const signed = desk.id();
  desk.plain('First\n\nSigned-off-by: Alice', { 'b.txt': 'b' });
  desk.plain('Second', { 'c.txt': 'c' });
  desk.stage({ 'b.txt': 'staged' });
  const facts = () => desk.git('log', '--format=%T %an %ae %at %cn %ct %s') + desk.git('status', '--short');
  const [before, oldTip] = [facts(), desk.id()];
  t.match(await desk.ok('sign'), /Signed \w+ "First" as alice.\nSigned \w+ "Second"/);
  t.equal(facts(), before);
  t.equal(desk.id('main@{1}'), oldTip);
  t.equal(desk.id('HEAD~2'), signed);
  t.equal(desk.payload('HEAD~').description.toString(), 'First\n\nSigned-off-by: Alice');
  await desk.ok('verify');
  t.match(await desk.ok('sign'), /Nothing to sign/);
});

t.test('with no remote, the commit that adds the config is signed, and the history under it is adopted', async (t) => {
  for (const hasHistory of [false, true]) {
    const desk = deskOf(alice);
    if (hasHistory) {
      desk.plain('Old', { 'old.txt': 'old' });
      await failsCleanly(t, desk, ['sign'], /dehub create URL/);
    }
    const old = hasHistory && desk.id();
    desk.plain('Add the config', policyFiles([alice]));
    desk.plain('More', { 'b.txt': 'b' });
    await desk.ok('sign');
    await desk.ok('verify');
    t.equal(desk.payload('HEAD~').description.toString(), `Add the config${old ? `\n\nAdopts: ${old}` : ''}`);
  }
});

t.test('a merging pull is refused, and after git rebase over the same file the commit is repaired', async (t) => {
  const project = newProject();
  const [mine, theirs] = [deskOf(alice, project), deskOf(bob, project)];
  await theirs.change('Top', { 'a.txt': lines('top', 8) });
  theirs.git('push', '--quiet');
  await mine.change('Bottom\n\n# why', { 'a.txt': lines(1, 'bottom') });
  await mine.change('Elsewhere', { 'b.txt': 'b' });
  mine.git('pull', '--quiet', '--no-rebase', '--no-edit');
  await failsCleanly(t, mine, ['sign'], /is a merge[\s\S]*git rebase/);
  mine.git('rebase', '--quiet');
  t.match((await mine.dehub('verify')).output, 'fingerprint-mismatch');
  const { credentials } = mine.payload();
  t.equal(JSON.parse(await mine.ok('sign', '--json')).signed.length, 1);
  t.same(mine.payload().credentials, credentials);
  t.equal(mine.payload('HEAD~').description.toString(), 'Bottom\n\n# why');
  await mine.ok('verify');
});

t.test('git commit --amend and a squash are repaired, with the words that were written', async (t) => {
  const desk = deskOf(alice, newProject());
  await desk.change('One\n\nBody', { 'b.txt': 'b' });
  desk.stage({ 'c.txt': 'c' });
  desk.git('commit', '--quiet', '--amend', '--no-edit');
  await desk.ok('sign');
  await desk.ok('verify');
  await desk.change('Two', { 'd.txt': 'd' });
  desk.git('-c', 'sequence.editor=sed -i.bak 2s/pick/squash/', '-c', 'core.editor=true', 'rebase', '-i', 'origin/main');
  await desk.ok('sign');
  t.equal(desk.payload().description.toString(), 'One\n\nBody\n\nTwo');
  await desk.ok('verify');
});

t.test('an amend of the first line alone rewords the description, unless others have signed it', async (t) => {
  const project = newProject();
  const shared = { files: { 'c.txt': 'c' }, description: 'Agreed', by: [alice, bob] };
  project.setRefs({ shared: project.change(project.git('rev-parse', 'main'), shared) });
  const desk = deskOf(alice, project);
  const reword = () =>
    desk.git('-c', 'core.editor=sed -i.bak 1s/.*/Reworded/', 'commit', '--quiet', '--amend', '--reset-author');
  await desk.change('Frist\n\nBody', { 'b.txt': 'b' });
  reword();
  t.match(await desk.ok('sign'), /Signed \w+ "Reworded" as alice/);
  t.equal(desk.payload().description.toString(), 'Reworded\n\nBody');
  t.notMatch(await desk.ok('verify', '--no-cache'), 'warning');
  desk.git('switch', '--quiet', 'shared');
  reword();
  t.match(await desk.ok('sign'), /first line of \w+ "Reworded" was not signed/);
  t.same([desk.payload().description.toString(), desk.signers()], ['Agreed', ['alice', 'bob']]);
});

t.test("somebody else's commits are signed only on request, and their valid ones are left to them", async (t) => {
  const project = newProject();
  const [mine, theirs] = [deskOf(alice, project), deskOf(bob, project)];
  await theirs.change('Valid', { 'b.txt': 'b' });
  await theirs.change('Same file', { 'a.txt': lines('top', 8) });
  theirs.git('push', '--quiet', 'origin', 'HEAD:thread');
  mine.git('fetch', '--quiet');
  mine.plain('Mine', { 'a.txt': lines(1, 'bottom') });
  mine.git('cherry-pick', 'origin/main..origin/thread');
  await failsCleanly(
    t,
    mine,
    ['sign'],
    /1 commit that somebody else made:\n.*"Same file" by bob[\s\S]*--include-others/,
  );
  mine.git('commit', '--quiet', '--amend', '--no-edit', '--reset-author');
  await failsCleanly(t, mine, ['sign'], /"Same file" by bob/);
  t.match(await mine.ok('sign', '--include-others'), /signature of bob no longer held/);
  t.same(['HEAD~2', 'HEAD~', 'HEAD'].map(mine.signers), [['alice'], ['bob'], ['alice']]);
  await mine.ok('verify');
});

t.test("a stranger's commit does not become mine by carrying my address", async (t) => {
  const project = newProject();
  const main = project.git('rev-parse', 'main');
  const by = [anonymously(sshPerson('stranger'))];
  project.setRefs({
    talk: project.comment(main, { comment: 'I resign', by }),
    unsigned: project.comment(main, { comment: 'I resign', by: [] }),
    patch: project.change(main, { files: { 'a.txt': lines('top', 8) }, description: 'Sly', by }),
  });
  const desk = deskOf(alice, project);
  desk.plain('Mine', { 'a.txt': lines(1, 'bottom') });
  const takeWithMyAddress = (thread) => {
    desk.git('cherry-pick', '--allow-empty', `origin/${thread}`);
    desk.git('commit', '--quiet', '--amend', '--allow-empty', '--no-edit', '--reset-author');
  };
  takeWithMyAddress('talk');
  await desk.dehub('sign');
  t.same(['HEAD~', 'HEAD'].map(desk.signers), [['alice'], [undefined]]);
  for (const thread of ['unsigned', 'patch']) takeWithMyAddress(thread);
  await failsCleanly(t, desk, ['sign'], /2 commits that somebody else made:\n.*by nobody\n.*"Sly" by an anonymous key/);
});

t.test('nor by a key that a thread gave to my account', async (t) => {
  const project = newProject();
  const planted = sshPerson('alice');
  const files = { [alice.keyPath]: alice.publicKey + planted.publicKey };
  const opened = project.change(project.git('rev-parse', 'main'), { files, by: [bob] });
  project.setRefs({
    sly: project.change(opened, { files: { 'a.txt': lines('top', 8) }, description: 'Sly', by: [planted] }),
  });
  const desk = deskOf(alice, project);
  desk.plain('Mine', { 'a.txt': lines(1, 'bottom') });
  desk.git('cherry-pick', 'origin/sly~', 'origin/sly');
  desk.git('commit', '--quiet', '--amend', '--no-edit', '--reset-author');
  await failsCleanly(t, desk, ['sign'], /"Sly" by another key of alice/);
});

t.test('pushed commits need a range, and commits outside the range are not signed', async (t) => {
  const desk = deskOf(alice, newProject());
  desk.plain('One', { 'b.txt': 'b' });
  desk.plain('Two', { 'c.txt': 'c' });
  desk.git('push', '--quiet');
  const { status, output } = await desk.dehub('sign');
  t.match([status, output], [1, /Nothing to sign.*give a range/]);
  await failsCleanly(t, desk, ['sign', 'HEAD'], /this one is empty/);
  t.match((await desk.dehub('sign', 'HEAD~2..HEAD~')).output, /Signed \w+ "One"[\s\S]*"Two" \[payload-invalid\]/);
  await desk.ok('sign', 'HEAD~');
  await desk.ok('verify');
});

t.test('an anonymous commit gains the account, and an approval that does not hold is never signed again', async (t) => {
  const project = newProject();
  const main = project.git('rev-parse', 'main');
  const change = project.change(main, { files: { 'b.txt': 'b' }, by: [bob] });
  const impostor = { ...bob, sign: (data) => ({ ...bob.sign(data), account: 'alice' }) };
  project.setRefs({ thread: project.credential(change, { start: main, description: 'Trust me', by: [impostor] }) });
  const desk = deskOf(alice, project);
  desk.git('switch', '--quiet', 'thread');
  await desk.ok('comment', '--anon-ssh-key', alice.keyFile, 'Hello');
  t.match(await desk.ok('sign', 'main'), /Left out \w+ "Credential of/);
  t.same(desk.signers(), [undefined, 'alice']);
  t.equal(desk.id('HEAD~'), change);
  await desk.ok('verify');
});

t.test('the pin follows a prime commit that is amended before anyone else has it', async (t) => {
  const desk = deskOf(alice);
  await desk.change('Begin', policyFiles([alice]));
  desk.git('config', 'dehub.prime', desk.id());
  await desk.ok('commit', '--amend', '-m', 'Begin better');
  t.equal(desk.git('config', 'dehub.prime'), desk.id());
  desk.git('update-ref', 'refs/remotes/origin/main', 'HEAD');
  t.match(await desk.ok('commit', '--amend', '-m', 'Too late'), /\[prime-mismatch\]/);
  t.equal(desk.git('config', 'dehub.prime'), desk.id('origin/main'));
});
