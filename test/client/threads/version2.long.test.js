// Threads of a version 2 project, from separate homes.
import t from 'tap';
import { deskOf, failsCleanly } from '#support/authors.js';
import { pgpPerson, sshPerson } from '#support/people.js';
import { approvalsOnMain, fastPerson, Project2, policyFiles2, started2 } from '#support/project2.js';
import { startServer } from '#support/server.js';

const [alice, bob, carol] = [fastPerson('alice'), pgpPerson('bob'), fastPerson('carol')];

const shown = async (desk, name) => JSON.parse(await desk.ok('threads', 'show', name, '--json'));

t.test('two people approve and land a thread that has merged main, over a server', async (t) => {
  const server = await startServer(t);
  const { project, prime } = started2([alice, bob, carol], approvalsOnMain(2));
  project.setRefs({ main: prime });
  const [hers, his] = [deskOf(alice, project), deskOf(bob, project)];
  for (const desk of [hers, his]) desk.git('remote', 'set-url', 'origin', server.remote('team'));
  const newer = project.signed(prime, { files: { 'other.txt': '1' }, by: carol, approvals: [alice, carol] });
  await project.push(server.remote('team'), { main: newer });

  hers.git('switch', '--quiet', '-c', 'limits');
  await hers.change('Raise the limit', { 'limit.txt': '25' });
  hers.git('pull', '--quiet', '--no-rebase', '--no-commit', 'origin', 'main');
  await hers.ok('commit', '--no-edit');
  t.match(await shown(hers, 'limits'), {
    state: 'needs-approval',
    summary: 'Needs 2 more approvals from among alice, bob and carol. The git signature of alice is no approval.',
    people: [{ account: 'alice' }],
    proposal: { description: /^Raise the limit$/, files: 1, base: newer },
  });
  t.match(await hers.ok('threads', 'show'), /Review: +git switch limits && dehub propose.*Land: +dehub land limits/s);
  await failsCleanly(t, hers, ['combine', '--yes'], /Needs 2 more approvals/);
  t.match(await hers.ok('approve'), 'Needs 1 more approval from bob or carol.');
  t.match(await hers.ok('approve'), 'Already approved by alice.');
  await failsCleanly(t, hers, ['combine', '--yes'], /Needs 1 more approval/);
  hers.git('push', '--quiet', 'origin', 'limits');

  his.git('fetch', '--quiet');
  t.match(await his.ok('inbox'), 'waits for your approval');
  const page = async (path) => (await server.fetch(`/team/threads/${path}`, { password: server.token })).text();
  t.match(await page('limits'), 'Needs 1 more approval from bob or carol.');
  t.notMatch(await page('limits?view=files'), 'other.txt');
  await failsCleanly(t, his, ['combine', 'limits'], /Your approval is the one.*--yes/);
  t.match(await his.ok('combine', 'limits', '--yes'), /limit\.txt[\s\S]*signed by alice and bob/);
  t.equal(his.git('log', '-1', '--format=%an %P %B', 'main'), `alice ${newer} Raise the limit`);
  his.git('push', '--quiet', 'origin', 'main');
  const { state, proposal } = await shown(his, 'limits');
  t.match([state, proposal], ['landed', { landedAs: his.id('main'), approvals: [{ account: 'alice' }] }]);
  t.match(await page('limits'), 'Landed on main as');
  t.match(await his.ok('threads', 'new', 'next'), /`git commit`, then send it for review: dehub propose/);
});

t.test('only current approvals for this branch count, and the others say why not', async (t) => {
  const { project, prime } = started2([alice, carol], approvalsOnMain(1));
  const onMain = (parent, files) => project.signed(parent, { files, by: carol, approvals: [carol] });
  const main = onMain(onMain(prime, { 'a.txt': 'for a while' }), { 'a.txt': null });
  const work = (parent) => project.signed(parent, { files: { 'a.txt': 'new' }, description: 'Add', by: alice });
  const approved = (start, more) => project.approve(work(start), { start, description: 'Add', by: [carol], ...more });
  const [elsewhere, ended] = [approved(main, { branch: 'stable' }), approved(main, { base: prime })];
  project.setRefs({ main, stable: main, elsewhere, ended, behind: approved(prime) });
  const desk = deskOf(alice, project);
  t.match(await shown(desk, 'elsewhere'), {
    state: 'needs-approval',
    proposal: { stale: [{ account: 'carol', reason: 'branch' }] },
    timeline: [{}, { approves: 'stale' }],
  });
  t.match(await desk.ok('threads', 'show', 'ended'), /Stale: carol approved, but commit \w+ has changed "a.txt"/);
  await failsCleanly(t, desk, ['approve', 'behind'], /changed them back[\s\S]*git rebase origin\/main/);
  t.match(await desk.ok('combine', 'elsewhere', '--onto', 'stable'), 'signed by carol.');

  desk.git('switch', '--quiet', 'ended');
  await desk.ok('commit', 'credential', '--rev', 'HEAD');
  t.same(desk.signers(), ['alice'], 'an approval that has ended is not copied');
  t.match(await desk.ok('combine'), 'signed by alice.');

  desk.git('switch', '--quiet', 'main');
  await desk.change('Straight on main', { 'b.txt': '1' });
  desk.git('push', '--quiet', 'origin', 'HEAD:moved');
  desk.git('push', '--quiet', 'origin', 'HEAD~:main');
  t.match(await desk.ok('threads'), /moved +needs approval/, 'a main that is refused does not refuse the thread');
});

t.test('one signature lands a thread under the default rules, and it stays landed', async (t) => {
  const project = new Project2();
  const old = project.signed(undefined, { files: { 'old.txt': '1' } });
  const kept = project.signed(old, { files: { 'old.txt': '2' } });
  const prime = project.adopt(old, { keeps: { '1.x': kept }, files: policyFiles2([alice, carol]), by: alice });
  const work = (name, by) => project.signed(prime, { files: { [name]: '1' }, by });
  const review = project.comment(prime, { by: [carol] });
  const threads = { fix: work('a.txt', carol), merged: work('b.txt', carol), guest: work('c.txt', sshPerson('guest')) };
  project.setRefs({ main: prime, '1.x': kept, 'reviews/1': review, ...threads });
  const desk = deskOf(alice, project);
  const states = async () =>
    Object.fromEntries(
      JSON.parse(await desk.ok('threads', '--all', '--json')).threads.map((one) => [one.name, one.state]),
    );
  t.same(await states(), { fix: 'ready', merged: 'ready', guest: 'refused' });
  t.match(await desk.ok('combine', 'fix'), /a\.txt[\s\S]*signed by alice\./);
  t.notMatch(desk.git('cat-file', '-p', 'main'), 'dehub-approvals');
  desk.git('merge', '--quiet', '--no-edit', 'origin/merged');
  desk.git('merge', '--quiet', '--no-edit', 'origin/1.x');
  await desk.ok('sign');
  t.equal(desk.id('HEAD^2'), kept, 'kept history is never signed');
  await desk.change('Move on', { 'a.txt': '2', 'b.txt': '2' });
  t.same(await states(), { fix: 'landed', merged: 'landed', guest: 'refused' });
  await failsCleanly(t, desk, ['combine', 'fix'], /main already has this change/);
});

t.test('combine shows whatever the lander has not signed', async (t) => {
  const { project, prime } = started2([alice, carol]);
  const work = (name) => project.signed(prime, { files: { [name]: '1' }, by: alice });
  const smuggled = project.comment(work('b.txt'), { files: { 'smuggled.txt': '1' }, by: [carol] });
  project.setRefs({ main: prime, own: work('a.txt'), smuggled });
  const desk = deskOf(alice, project);
  t.notMatch(await desk.ok('combine', 'own'), 'Description:');
  t.match(await desk.ok('combine', 'smuggled'), /Description:[\s\S]*smuggled\.txt/);
});
