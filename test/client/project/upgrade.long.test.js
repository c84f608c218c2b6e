import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { projectOf, TWO_ON_MAIN } from '#support/authors.js';
import { sshPerson } from '#support/people.js';
import { homeOf } from './fixture.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];

async function team(rules) {
  const project = projectOf([alice, bob], { rules });
  const homes = [homeOf(alice), homeOf(bob)];
  await homes[0].ok('hook', 'install', project.dir);
  for (const home of homes) await home.ok('clone', project.dir, 'project');
  return [project, ...homes.map((home) => home.in('project'))];
}
const pinOf = (place) => place.git('config', 'dehub.prime');

t.test('one signature stages it, after the remote has answered; the pins move once it is pushed', async (t) => {
  const [project, hers, his] = await team();
  const prime = pinOf(hers);
  t.notMatch(his.config(), /gpg|rebase/, 'a version 1 clone is left alone');
  await his.ok('threads', 'new', 'topic', '-m', 'An idea');
  his.git('push', 'origin', 'topic');

  // The first release refuses the question as this one does, but names no versions.
  const hook = join(project.dir, 'hooks/pre-receive');
  const script = readFileSync(hook, 'utf8');
  writeFileSync(hook, script.replace(/exec (.*)/, '$1 2>&1 | grep -v versions: >&2; exit 1'));
  t.match(await hers.dehub('upgrade', '--no-remote-check'), { status: 1, stderr: /does not understand version 2/ });
  writeFileSync(hook, '#!/bin/sh\necho closed today\nexit 1\n');
  t.match(await hers.dehub('upgrade'), { status: 1, stderr: /closed today.*--no-remote-check/s });
  hers.git('branch', 'reviews/2020');
  t.match(await hers.dehub('upgrade', '--no-remote-check'), { status: 1, stderr: /in the way: reviews\/2020/ });
  hers.git('branch', '--delete', 'reviews/2020');
  t.equal(hers.git('status', '--short'), '');
  writeFileSync(hook, script);

  t.match(await hers.ok('upgrade', '--json'), { state: 'staged', remoteCheck: 'current', needRebase: ['topic'] });
  await hers.ok('commit', '-m', 'Upgrade');
  const upgraded = hers.id();
  t.match(await hers.ok('upgrade', '--json'), { state: 'committed' });
  t.equal(pinOf(hers), prime);
  hers.commit('plain');
  hers.git('push');
  t.match(await hers.ok('upgrade', '--json'), { state: 'done', setUp: { pinned: upgraded } });

  await his.ok('pull');
  t.equal(pinOf(his), prime, 'the pin waits for the local main, which must go on verifying');
  his.git('switch', '--quiet', 'main');
  t.match(await his.ok('pull'), `Moved the pin to ${upgraded}`);
  his.commit('his');
  his.git('push');
  t.match(await his.dehub('verify', '--all'), { status: 0 });
});

t.test('where two must sign, it is proposed on a thread', async (t) => {
  const [, hers, his] = await team(TWO_ON_MAIN);
  const name = 'upgrade-to-version-2';
  const { thread } = await hers.ok('upgrade', '--json');
  t.match(thread, { name, pushed: true });
  t.equal(hers.git('status', '--short', '--branch'), '## main...origin/main');
  t.match(await hers.ok('upgrade', '--json'), { state: 'proposed', thread: { tip: thread.tip } });
  await his.ok('fetch');
  await his.ok('approve', name);
  his.git('push', 'origin', name);
  await hers.ok('fetch');
  await hers.ok('combine', name);
  hers.git('push', 'origin', 'main');
  t.match(await his.ok('pull'), /as bob.*Moved the pin/s);
  t.equal(pinOf(his), hers.id('main'));
});

t.test('a thread of that name that holds more than the upgrade is not passed off as it', async (t) => {
  const [, hers, his] = await team(TWO_ON_MAIN);
  const { thread } = await his.ok('upgrade', '--json');
  t.notMatch(await hers.ok('upgrade'), /more than the upgrade/);
  his.git('switch', '--quiet', thread.name);
  writeFileSync(join(his.cwd, 'rider'), 'Not part of any upgrade');
  his.git('add', 'rider');
  await his.ok('commit', '--amend', '--no-edit');
  his.git('push', '--force');
  t.match(await hers.ok('upgrade'), /holds more than the upgrade.*dehub reviews show upgrade-to-version-2 --patch/);
});
