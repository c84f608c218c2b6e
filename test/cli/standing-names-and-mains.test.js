// A yes does not come from another way of naming a release, or from another copy of main.
import t from 'tap';
import { Project2, policyFiles2 } from '#support/project2.js';
import { dehub, git, scratch } from '#support/run.js';
import { alice, bob, carol, dan, story, two } from './standing-fixture.js';

t.test('a tag that is named beside --branch, or ends a range, is not passed over in silence', async (t) => {
  const { project, pin, main, tag, verify } = story();
  project.setRefs({ ...tag('v1', main, two), 'refs/tags/v2': main });
  t.match(await verify('v1', '--branch', 'main'), { status: 0, stdout: /^verified main.*\nverified tag v1/s });
  t.match(await verify('v2', '--branch', 'main'), { status: 1, stderr: 'lightweight tag' });
  t.match(await verify('v2^{commit}', '--branch', 'main'), { status: 0 });
  t.match(await verify(`${pin}..v2`), { status: 0, stderr: 'and not the tag v2' });
  const audit = (name) =>
    dehub(['audit', name, '--branch=main', '--require=2', `--prime=${pin}`], { cwd: project.dir });
  t.match(await audit('v2'), { status: 2, stderr: 'would leave the tag unchecked' });
  t.match(await audit('v2^{commit}'), { status: 0 });
});

t.test('no branch passes for a tag that the host has dropped', async (t) => {
  const { project, main, verify } = story();
  const draft = project.signed(main, { files: { file: 'only bob saw this' }, by: bob });
  project.setRefs({ v1: draft });
  project.git('update-ref', 'refs/heads/refs/tags/v1', draft);
  t.match(await verify('v1'), { status: 0, stdout: 'This is a branch, and not a tag.' });
  for (const args of [
    ['verify', 'refs/tags/v1'],
    ['verify', 'refs/tags/v1^{commit}'],
    ['audit', 'refs/tags/v1'],
    ['audit', 'v1', '--since', 'refs/tags/v1'],
  ])
    t.match(await dehub(args, { cwd: project.dir }), { status: 2, stderr: 'There is no tag "v1"' }, args.join(' '));
  t.match(await verify('refs/heads/refs/tags/v1'), { status: 1, stdout: /^not trusted: refs\/tags\/v1/ });
  t.match(await verify('--all'), { status: 0, stderr: 'leaves out refs/tags/v1' }, 'history does not refuse it');
});

t.test("spoiling main's tip does not let a branch hide a release", async (t) => {
  const { project, main, tag, verify } = story();
  const draft = project.signed(main, { files: { file: 'only bob saw this' }, by: bob });
  project.setRefs({ ...tag('v1', main, two), v1: draft, main: project.plain(main, { junk: 'x' }) });
  project.git('symbolic-ref', 'HEAD', 'refs/heads/v1');
  t.match(await verify(), { status: 1, stderr: 'not the commit that was released' });
  t.match(await verify('refs/tags/v1'), { status: 0, stderr: 'no main here verifies to its tip' });
});

t.test('a clone of one tag is told how to get main', async (t) => {
  const { project, main, tag } = story();
  project.setRefs(tag('v1', main, two));
  const cwd = scratch();
  git(cwd, 'clone', '--quiet', '--depth=1', '--branch=v1', `file://${project.dir}`, '.');
  const { status, stderr } = await dehub(['verify', 'v1'], { cwd });
  t.equal(status, 1);
  git(cwd, .../To get main: git (.*)/.exec(stderr)[1].split(' '), '--quiet');
  t.match(await dehub(['verify', 'v1', '--strict'], { cwd }), { status: 0 });
});

t.test('of mains that have parted, the one with the newer keys is asked', async (t) => {
  const project = new Project2();
  const prime = project.signed(undefined, { files: policyFiles2([alice, dan]), by: alice });
  const team = (people, by) => project.signed(prime, { files: policyFiles2(people), by });
  const work = (by) => project.signed(prime, { files: { [by.id]: 'x' }, by });
  const [removal, mine, dans] = [team([alice], alice), work(alice), work(dan)];
  const ask = (main, fetched, ...args) => {
    project.setRefs({ main, late: project.signed(prime, { by: dan }), 'refs/remotes/origin/main': fetched });
    return dehub(args, { cwd: project.dir });
  };
  project.git('config', 'dehub.prime', prime);
  for (const [main, fetched] of [
    [prime, removal],
    [mine, removal],
    [removal, dans],
  ]) {
    t.match(await ask(main, fetched, 'verify', 'late', '--strict'), { status: 1, stderr: 'key that dan signed' });
    t.match(await ask(main, fetched, 'audit', 'late', '--require=1'), { status: 1, stdout: '0 people' });
    t.match((await ask(main, fetched, 'trust')).stdout, `dehub trust ${removal}`);
  }
  t.match(await ask(removal, team([dan, carol], dan), 'verify', 'late', '--strict'), { status: 1, stderr: 'parted' });

  project.setRefs({ 'refs/tags/v1': project.signedTag('v1', dans, { by: dan }) });
  t.match(await ask(mine, dans, 'verify', 'v1', '--strict'), { status: 0 }, 'unsent work does not taint a release');
});

t.test("what today's rules said of a branch is not remembered once main has dropped its start", async (t) => {
  const project = new Project2();
  const lone = { files: policyFiles2([alice]), by: alice };
  const prime = project.signed(undefined, lone);
  const joined = project.signed(prime, { files: policyFiles2([alice, dan]), by: alice });
  const left = project.signed(project.signed(joined, { files: { file: 'x' }, by: dan }), lone);
  const strictly = async () => (await dehub(['verify', 'topic', '--strict'], { cwd: project.dir })).status;
  project.setRefs({ main: left, topic: project.signed(left, { by: alice }) });
  t.equal(await strictly(), 0);
  project.setRefs({ main: prime });
  t.equal(await strictly(), 1);
});
