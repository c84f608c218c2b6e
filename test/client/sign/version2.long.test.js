// Committing, signing and tagging in a version 2 project, against a real server.
import t from 'tap';
import { deskOf, failsCleanly, projectOf } from '#support/authors.js';
import { pgpPerson, sshPerson } from '#support/people.js';
import { CONFIG, policyFiles2, signAs, started2 } from '#support/project2.js';
import { run } from '#support/run.js';
import { startServer } from '#support/server.js';

const [alice, bob, stranger] = [sshPerson('alice'), pgpPerson('bob'), sshPerson('stranger')];
const server = await startServer(t);

function started() {
  const { project, prime } = started2([alice, bob]);
  project.setRefs({ main: prime });
  return project;
}

function hosted(person, project, name) {
  const desk = deskOf(person, project);
  desk.git('remote', 'set-url', 'origin', server.remote(name));
  return Object.assign(desk, { push: (...args) => run('git', ['push', 'origin', ...args], { cwd: desk.dir }) });
}

const raw = (desk, revision = 'HEAD') => desk.git('cat-file', '-p', revision);

t.test('commit and tag make plain objects, and commit concludes and amends a merge', async (t) => {
  const desk = hosted(bob, started(), 'plain');
  desk.git('switch', '--quiet', '-c', 'side');
  t.match(await desk.change('Side', { 'a.txt': 'side' }), 'Signed by bob.');
  await desk.ok('comment', '-m', 'A word');
  t.notMatch(raw(desk), 'gpgsig', 'a comment on a thread needs no git signature');
  desk.git('switch', '--quiet', 'main');
  await desk.change('Main\n\nWhy.', { 'a.txt': 'main' });
  t.match(raw(desk), /END PGP SIGNATURE-----\n\nMain\n\nWhy\.$/);
  t.throws(() => desk.git('merge', 'side'));
  desk.stage({ 'a.txt': 'both' });
  await failsCleanly(t, desk, ['commit', '--amend', '--no-edit'], /A merge is in progress/);
  await desk.ok('commit', '--no-edit');
  t.equal(desk.git('log', '-1', '--format=%B'), "Merge branch 'side'");
  t.throws(() => desk.id('MERGE_HEAD'), 'the merge is over');
  await desk.ok('commit', '--amend', '-m', 'Take both');
  t.equal(desk.id('HEAD^2'), desk.id('side'));
  t.match(await desk.ok('tag', 'v1', '-m', 'First'), 'Signed by bob.');
  t.match(raw(desk, 'v1'), /\n\nFirst\n-----BEGIN PGP/);
  t.match(await desk.push('main', 'v1'), { status: 0 });

  t.match(await desk.ok('comment', '-m', 'On main'), /access-denied/, 'only the rules object to it');
  t.match(raw(desk), 'gpgsig');
  desk.git('commit', '--quiet', '--amend', '--allow-empty', '--no-edit');
  t.match((await desk.dehub('verify')).output, 'signature-missing');
  t.match(await desk.ok('sign'), /Signed .* as bob[\s\S]*access-denied/);
  t.equal(desk.payload().type, 'comment');
});

t.test('signing without an account works where the protocol allows it, and otherwise says why not', async (t) => {
  const desk = deskOf(bob, started());
  const [byPgp, bySsh] = [`--anon-pgp-key=${bob.fingerprint}`, `--anon-ssh-key=${stranger.keyFile}`];
  await failsCleanly(t, desk, ['commit', '--allow-empty', '-m', 'X', byPgp], /always counts as bob/);
  await failsCleanly(t, desk, ['comment', '-m', 'X', bySsh], /needs the git signature of an account/);
  desk.git('switch', '--quiet', '-c', 'guest');
  t.match(await desk.ok('commit', '--allow-empty', '-m', 'SSH', bySsh), 'Signed by an anonymous key.');
  t.match(raw(desk), 'gpgsig -----BEGIN SSH');
  await desk.ok('commit', '--allow-empty', '-m', 'PGP', byPgp);
  t.same(desk.signers(), [undefined], 'a payload carries the key');
});

t.test('sign mends what a server refuses, keeps merges, and leaves what the server has', async (t) => {
  const desk = hosted(alice, started(), 'mend');
  await desk.change('Pushed', { 'pushed.txt': '1' });
  await desk.push('main');
  desk.git('switch', '--quiet', '-c', 'side');
  desk.plain('Unsigned side', { 'side.txt': '1' });
  desk.git('switch', '--quiet', 'main');
  desk.plain('Unsigned', { 'a.txt': '1' });
  desk.git('merge', '--quiet', '--no-edit', 'side');
  const [pushed, shape] = [desk.id('origin/main'), () => desk.git('log', '--graph', '--format=%T %an %ad %B')];
  const before = shape();
  t.match((await desk.push('main')).output, /signature-missing[\s\S]*dehub sign/);
  t.equal((await desk.ok('sign')).match(/^Signed .* as alice/gm).length, 3);
  t.same([shape(), desk.id('HEAD~2')], [before, pushed]);
  t.match(await desk.push('main'), { status: 0 });

  signAs(desk.dir, stranger, { always: true });
  desk.plain('By the wrong key', { 'b.txt': '1' });
  t.match((await desk.push('main')).output, /No account lists the key[\s\S]*dehub sign/);
  await desk.ok('sign');
  t.match(await desk.ok('sign'), 'Nothing to sign');
  t.match(await desk.push('main'), { status: 0 });
});

t.test("sign asks before it ends somebody else's git signature, and keeps approvals that hold", async (t) => {
  const project = started();
  const desk = deskOf(alice, project);
  const base = desk.id();
  desk.plain('Mine', { 'a.txt': '1' });
  desk.git('push', '--quiet', 'origin', 'HEAD:lent');
  const his = project.signed(desk.id(), { files: { 'b.txt': '1' }, by: bob, approvals: [{ by: bob, base }] });
  project.setRefs({ lent: his });
  desk.git('pull', '--quiet', '--ff-only', 'origin', 'lent');
  t.match((await desk.dehub('sign')).output, 'Nothing to sign', 'the remote has them');
  for (const range of [base, `${base}..HEAD~`])
    await failsCleanly(t, desk, ['sign', range], /end somebody else's git signature on 1 commit:\n.* by bob/);
  await desk.ok('sign', base, '--include-others');
  t.match(raw(desk), /dehub-approvals[\s\S]*account: bob/);
  await desk.ok('verify');
  t.match(await desk.ok('commit', '--amend', '--no-edit'), 'Signed by bob.');
  t.match(await desk.ok('commit', '--amend', '-m', 'Other'), /Signed by alice\.\nThe approval of bob .* is gone/);
});

t.test('the upgrade is a version 1 commit, and an older thread lands once it is rebased', async (t) => {
  const desk = deskOf(alice, projectOf([alice]));
  desk.git('switch', '--quiet', '-c', 'old');
  await desk.change('Old work', { 'a.txt': '1' });
  await desk.ok('approve');
  desk.git('switch', '--quiet', '-c', 'upgrade', 'main');
  await desk.change('Upgrade', { [CONFIG]: policyFiles2([alice])[CONFIG] });
  await desk.ok('approve', '-m', 'Move to version 2');
  await desk.ok('combine');
  t.same(desk.signers('main'), ['alice']);
  t.match(await desk.ok('threads', '--all'), /upgrade +landed/);
  desk.git('switch', '--quiet', 'old');
  t.match(await desk.ok('threads', 'show'), /conflicts\. main has moved to version 2.*Rebase/);
  for (const verb of ['approve', 'combine']) await failsCleanly(t, desk, [verb], /version 2[\s\S]*git rebase main/);
  await failsCleanly(t, desk, ['commit', 'credential', '--rev', 'HEAD'], /version 2.*Rebase/);
  desk.git('rebase', '--quiet', 'main');
  desk.git('switch', '--quiet', 'main');
  desk.git('merge', '--quiet', '--ff-only', 'old');
  t.match((await desk.dehub('verify')).output, /payload-invalid[\s\S]*dehub sign/);
  await desk.ok('sign');
  t.equal(desk.git('log', '-1', '--format=%B'), 'Old work');
  await desk.ok('verify');
});

t.test("in version 1, the advice after a merge of main leaves main's commits out of the thread", async (t) => {
  const desk = deskOf(alice, projectOf([alice]));
  desk.git('switch', '--quiet', '-c', 'work');
  await desk.change('Work', { 'a.txt': '1' });
  desk.git('push', '--quiet', '-u', 'origin', 'work');
  desk.git('switch', '--quiet', 'main');
  await desk.change('Meanwhile', { 'b.txt': '1' });
  desk.git('push', '--quiet', 'origin', 'main');
  desk.git('switch', '--quiet', 'work');
  const advice = 'git rebase origin/main';
  desk.git('merge', '--quiet', '--no-commit', 'origin/main');
  await failsCleanly(t, desk, ['commit', '-m', 'Merge'], advice);
  desk.git('commit', '--quiet', '--no-edit');
  for (const args of [['sign'], ['approve'], ['commit', '--amend']]) await failsCleanly(t, desk, args, advice);
  t.match((await desk.dehub('verify')).output, advice);
  desk.git(...advice.split(' ').slice(1));
  await desk.ok('sign');
  await desk.ok('verify');
  t.equal(desk.git('log', '--format=%s', 'origin/main..'), 'Work');
});
