// "Verified" means what a stranger takes it to mean, on a host that checks nothing.
import { appendFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { policyFiles } from '#support/people.js';
import { Project2, policyFiles2 } from '#support/project2.js';
import { dehub, git, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { read } from '../server/web/fixture.js';
import { alice, bob, carol, cloneOf, dan, has, RULES, story, tagsBy, two } from './standing-fixture.js';

t.test(
  "the pin to hand out is the newest change of keys or rules, which the founder's key cannot go round",
  async (t) => {
    const { project, prime, team, pin, main, land } = story();
    const config = `${project.git('show', `${main}:.dehub/config.yml`)}\n# A remark.\n`;
    project.setRefs({ main: land(main, { files: { '.dehub/config.yml': config } }) });
    const first = await cloneOf(project.dir);
    t.match(
      first.stdout,
      /This pin trusts alice alone\..*have changed since.*Ask a maintainer for a newer pin.*from the host/s,
    );
    const { invitation } = JSON.parse((await dehub(['trust', '--json'], first)).stdout);
    t.equal(invitation, `${project.dir}#${pin}`, 'a comment in the config makes no new pin');

    const invited = await cloneOf(invitation);
    t.match(invited.stdout, `This pin trusts any 2 of alice, bob and carol.`);
    t.notMatch(invited.stdout, /newer pin|from the host/);
    t.same(
      [git(invited.cwd, 'config', 'dehub.prime'), git(invited.cwd, 'remote', 'get-url', 'origin')],
      [pin, project.dir],
    );
    t.match(await dehub(['trust', invitation], first), { status: 0, stdout: `Pin ${pin}` });
    t.match(await cloneOf(`${project.dir}#${pin.slice(0, 12)}`), { status: 2, stderr: 'can be forged' });
    t.match(await cloneOf(invitation, '--prime', team), { status: 2, stderr: 'different pins' });

    project.setRefs({ main: project.signed(prime, { files: policyFiles2([alice, dan], RULES), by: alice }) });
    t.match(await cloneOf(project.dir, '--prime', prime), { status: 0 }, 'the prime commit lets her');
    t.match(await cloneOf(invitation), { status: 1, stderr: '[prime-mismatch]' });
    t.match(await dehub(['verify', '--prime', invitation], { cwd: project.dir }), {
      status: 1,
      stderr: '[prime-mismatch]',
    });
  },
);

t.test('a release says who signed it, what the rules needed, where it is, and the pin', async (t) => {
  const { project, pin, main, tag, verify } = story();
  project.setRefs(tag('v1', main, two));
  const { stdout, status } = await verify('v1', '--strict', '--prime', pin);
  t.equal(status, 0);
  t.match(
    stdout,
    `\n  Signed by alice and bob.\n  The rules needed 2 of alice, bob and carol. It is allowed by rule 3`,
  );
  t.match(stdout, new RegExp(`It tags commit ${main}, which is on main.\n.*\nPin ${pin}\n`));
  const evidence = {
    commit: main,
    branch: 'main',
    signers: [{ account: 'alice' }, { account: 'bob' }],
    needed: /^2 of alice/,
  };
  for (const name of ['v1', 'main'])
    t.match(
      JSON.parse((await verify(name, '--json', '--prime', pin)).stdout),
      { verified: true, pin, refs: [{ evidence }] },
      name,
    );
});

t.test('asked by name, what is old, kept or merged in is not verified', async (t) => {
  const { project, holed, old, prime, main, land, verify } = story();
  const lone = project.signed(prime, { files: { 'run.sh': 'nobody approved this' }, by: alice });
  project.setRefs({ main: land([main, lone], { files: { typo: 'mended' } }) });
  t.match(await verify('--all', '--strict'), { status: 0, stdout: 'unverified tag v0' });
  for (const [name, status] of [
    ['v0', 'unverified'],
    ['legacy', 'unverified'],
    [lone, 'merged-in'],
  ]) {
    const answer = await verify(name, '--json');
    t.match([answer.status, JSON.parse(answer.stdout)], [1, { verified: false, refs: [{ status }] }], name);
    t.notMatch((await verify(name)).stdout, /^verified/m);
  }
  t.match(JSON.parse((await dehub(['log', lone, '--json'], { cwd: project.dir })).stdout), { verified: false });

  project.setRefs({ 'refs/tags/v2': old });
  t.match(await verify('--all'), { status: 0, stderr: 'leaves out tag v2' }, 'the list lacks it');
  t.match(await verify('--all', '--strict'), { status: 1 });
  project.setRefs({ 'refs/tags/v0': holed });
  t.match(await verify('--all'), { status: 1, stderr: 'Someone has replaced it' }, 'the list contradicts it');
  const clone = await cloneOf(project.dir);
  t.match(clone, { status: 0, stderr: 'Left out 2 refs: tag v0, tag v2' });
  t.same(
    [await has(clone.cwd, 'v0'), await has(clone.cwd, 'v2'), await has(clone.cwd, 'origin/legacy')],
    [false, false, true],
  );
});

t.test("a branch with a release's name is noticed", async (t) => {
  const { project, main, tag, verify } = story();
  project.setRefs({
    ...tag('v1', main, two),
    v1: project.signed(main, { files: { file: 'only bob saw this' }, by: bob }),
  });
  const cwd = scratch();
  git(cwd, 'clone', '--quiet', '--branch', 'v1', project.dir, '.');
  t.match(await dehub(['verify'], { cwd }), {
    status: 1,
    stdout: /^not trusted: v1/,
    stderr: 'not the commit that was released',
  });
  t.match(await dehub(['verify', '--branch', 'v1'], { cwd }), { status: 0, stderr: 'can pass for that of the tag v1' });
  t.match(await verify('refs/tags/v1'), { status: 0, stderr: 'can pass for that of the branch v1' });
  t.match(await verify('refs/tags/v1', '--strict'), { status: 1 });
  t.match(await cloneOf(project.dir), { status: 0, stderr: 'can pass for' });
});

t.test("whatever shows a verdict says when today's main would not allow it", async (t) => {
  const { project, team, tag, verify } = story();
  const [gone, alone] = [dan, carol].map((by) => project.signed(team, { files: { [by.id]: 'x' }, by }));
  project.setRefs({ gone, 'release/1': alone, fine: alone });
  const [LEFT, LONE] = [
    /gone verifies by older rules.*not list the key that dan signed/,
    /release\/1 verifies by older.*by any 2 accounts/,
  ];
  for (const round of ['fresh', 'remembered']) {
    t.match(await verify('gone'), { status: 0, stderr: LEFT }, round);
    t.match(await verify('release/1', '--strict'), { status: 1, stdout: /^not trusted/, stderr: LONE }, round);
    t.match(await verify('fine', '--strict'), { status: 0, stderr: /^$/ }, round);
  }
  t.match(await verify(`${alone}..release/1`, '--strict'), { status: 0 }, 'outside the range');
  t.match(await dehub(['log', 'gone'], { cwd: project.dir }), { stderr: LEFT });
  const clone = await cloneOf(project.dir, '--branch', 'release/1');
  t.match(clone.stderr, LEFT);
  t.match(await dehub(['pull'], clone), { status: 0, stderr: LONE });
  t.notMatch((await dehub(['fetch'], clone)).stderr, 'older rules', 'a fetch tells of news alone');

  const server = await startServer(t);
  project.setRefs(tag('v1', team, [alice, dan]));
  await dehub(['mirror', project.dir, 'copy', '--data', server.data, '--visibility', 'public']);
  for (const path of ['-/branches', 'log/gone', 'tree/gone', `commit/${gone}`, 'tags', 'tree/v1'])
    t.match((await read(server, `/copy/${path}`)).text, /today's main would not allow .* key that dan signed/, path);
  t.match((await server.api('GET', `/repos/copy/commits/${gone}?branch=gone`)).body, {
    status: 'verified',
    today: { commit: { id: gone } },
  });
  t.match((await read(server, '/copy/policy')).text, /newest pin is \w{40} .* by another route/);

  project.setRefs({ ...tag('v2', team, [alice, dan]), ...tag('v3', team, [alice, dan]) });
  t.same((await verify('--all')).stderr.match(/.*\btags?\b.*/g).length, 1, 'old tags share a line');
});

t.test("a tag that today's rules allow vouches for the commits under it", async (t) => {
  const { project, team, tag, verify } = story();
  const byDan = project.signed(team, { files: { fix: 'x' }, by: dan });
  const strictly = async (name) => (await verify(name, '--strict')).status;
  project.setRefs({ 'release/1': byDan, topic: byDan, ...tag('v1', byDan, [alice, dan], 'release/1') });
  t.same([await strictly('release/1'), await strictly('v1')], [1, 1], 'not one that he signed');
  project.setRefs(tag('nightly', byDan, [bob], 'topic'));
  t.same(
    [await strictly('topic'), await strictly('release/1')],
    [0, 1],
    'a lesser tag does not speak for a protected branch',
  );
  project.setRefs(tag('v2', byDan, two, 'release/1'));
  t.same([await strictly('release/1'), await strictly('v2')], [0, 0]);
  project.setRefs({ 'release/1': project.signed(byDan, { files: { more: 'x' }, by: dan }) });
  t.equal(await strictly('release/1'), 1, 'nor for those above it');
});

t.test("a clone that is pinned to version 2 leaves out a tag that only a version 1 branch's rules allow", async (t) => {
  const project = new Project2();
  const first = project.change(undefined, { files: policyFiles(two, tagsBy('v*', 2)), by: two });
  const main = project.change(first, { files: policyFiles2(two, tagsBy('v*', 2)), by: two });
  const mine = project.change(first, { files: policyFiles(two, tagsBy('v*', 1)), by: [bob] });
  project.setRefs({ main, 'refs/tags/v9': project.tag('v9', mine, { branch: 'mine', by: [bob] }) });
  const clone = await cloneOf(`${project.dir}#${main}`);
  t.match([clone, await has(clone.cwd, 'v9')], [{ status: 0, stderr: 'Only the rules of its own branch' }, false]);
  const verify = (...args) => dehub(['verify', ...args], { cwd: project.dir });
  t.match(await verify('v9', '--prime', main), { status: 1 });
  t.match(await verify('--all', '--prime', main), { status: 0 }, 'history does not refuse it');
  t.match(await verify('v9', '--prime', first), { status: 0, stderr: 'is not on main' });
  project.setRefs({ main: project.plain(main, { junk: 'x' }) });
  t.match(await verify('v9', '--prime', main), { status: 1, stderr: 'its own branch' }, "with main's tip spoilt");
});

t.test('what is missing is called so, and the remedy works', async (t) => {
  const { project, prime, pin, main, land } = story();
  appendFileSync(join(project.dir, 'config'), '[uploadpack]\nallowFilter = true\n');
  const plainClone = (...args) => {
    const cwd = scratch();
    git(cwd, 'clone', '--quiet', ...args, `file://${project.dir}`, '.');
    return cwd;
  };
  const mendsItself = async (cwd, ...args) => {
    const { status, stderr } = await dehub(['verify', ...args], { cwd });
    t.match([status, stderr], [1, '[history-incomplete]']);
    git(cwd, .../\(git (fetch [^)]*)\)/.exec(stderr)[1].split(' '), '--quiet');
    t.match(await dehub(['verify', ...args], { cwd }), { status: 0 });
  };
  await mendsItself(plainClone('--filter=blob:none'));
  const treeless = plainClone('--filter=tree:0');
  t.match(await dehub(['log', '--signer', 'bob', '--all'], { cwd: treeless }), { stderr: '[history-incomplete]' });
  await mendsItself(treeless);
  const merged = land([main, project.git('rev-parse', 'legacy')], { files: { other: 'x' } });
  project.setRefs({ main: merged, 'refs/tags/v0': undefined });
  await mendsItself(plainClone('--depth=5', '--no-single-branch'), '--prime', prime);

  // An approval for a commit that this project never had.
  const foreign = two.map((by) => ({ by, base: 'a'.repeat(40) }));
  project.setRefs({ main: land(main, { files: { 'ci.env': 'x' }, approvals: foreign }) });
  t.match(
    await dehub(['verify', '--prime', prime], { cwd: plainClone('--depth=5') }),
    { status: 1, stderr: '[access-denied]' },
    'cut at the prime commit',
  );
  const above = plainClone('--depth=3');
  t.match(await dehub(['verify', '--prime', pin], { cwd: above }), { status: 0, stderr: 'An approval was believed' });
  t.match(await dehub(['verify', '--prime', pin, '--strict'], { cwd: above }), { status: 1 });
});

t.test('a commit graph may list what git has pruned, and is checked again each time', async (t) => {
  const { project, main, verify } = story();
  project.setRefs({ dropped: project.signed(main, { by: alice }) });
  project.git('commit-graph', 'write', '--reachable', '--split');
  project.git('update-ref', '-d', 'refs/heads/dropped');
  project.git('prune');
  t.ok(existsSync(join(project.dir, 'objects/info/commit-graphs')));
  t.match(await verify('main'), { status: 0 });
  t.notMatch(readFileSync(join(project.dir, 'dehub/objects-v1'), 'utf8'), 'commit-graph');
});

t.test('the stand-alone hook refuses objects that a clone would', async (t) => {
  const { project, main } = story();
  const remote = scratch();
  git(remote, 'init', '--quiet', '--bare');
  await dehub(['hook', 'install', remote]);
  t.match(await project.push(remote, { main }), { status: 0 });
  const odd = project.signed(main, { files: { '.gitmodules': '[submodule "a"]\npath = a\nurl = -u/x\n' }, by: alice });
  t.match(await project.push(remote, { odd }), { status: 1, output: /tree-invalid.*gitmodulesUrl/s });
  t.match(await project.push(remote, { fine: project.signed(main, { by: alice }) }), { status: 0 });
  t.same(
    readdirSync(join(remote, 'objects')).filter((name) => name.startsWith('tmp')),
    [],
  );
});
