// Life after adoption: old releases, old branches, and teammates who are still on master.
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { run } from '#support/run.js';
import { homeOf } from '../client/project/fixture.js';

const alice = sshPerson('alice');

for (const version of [1, 2]) {
  t.test(`version ${version}: what is old is shown as unverified, and the advice works`, async (t) => {
    const home = homeOf(alice);
    const [work, mate, remote] = [home.in('work'), home.in('mate'), `${home.cwd}/remote.git`];
    home.git('init', '--quiet', '--initial-branch=master', 'work');
    work.commit('first');
    work.git('tag', 'v1.0');
    work.git('switch', '--quiet', '-c', '1.x');
    work.commit('backport');
    work.git('tag', 'v1.1');
    work.git('switch', '--quiet', 'master');
    work.commit('second');
    home.git('clone', '--quiet', 'work', 'mate');
    const founder = ['--account', 'alice', '--key', alice.keyFile];
    if (version === 2) await work.ok('create', remote, ...founder, '--yes');
    else {
      await work.ok('init', ...founder);
      await home.ok('init', '--bare', remote);
      const { stderr } = await run('git', ['push', remote, 'main', '--tags'], work);
      t.match(stderr, /\[payload-invalid\][\s\S]*outside the history that the prime commit adopts/);
      t.notMatch(stderr, 'git tag -d');
      const advice = /`(git push .*?)`/.exec(stderr)[1].replace('REMOTE', remote);
      t.match(await run('sh', ['-c', advice], work), { status: 0, stderr: /v1\.0/ });
    }

    const unverified = { status: 'unverified' };
    t.match(await work.ok('log', 'v1.0', '--json'), { verified: false, refusal: undefined, commits: [unverified] });
    t.match(await work.ok('log', 'v1.1', '--json'), { verified: false, commits: [unverified, unverified] });
    work.git('switch', '--quiet', '--detach', 'v1.0');
    t.match(await work.ok('log'), 'Write first');
    t.match(await work.dehub('verify'), { status: 1, stderr: /config-invalid[\s\S]*older than the prime commit/ });

    mate.git('remote', 'set-url', 'origin', remote);
    mate.commit('mine');
    const { stderr } = await mate.dehub('pull');
    const steps = [...stderr.slice(stderr.indexOf('is on main now')).matchAll(/`(.*?)`/g)].map(([, step]) => step);
    t.match(await run('sh', ['-c', [...steps, 'git push origin main'].join(' && ')], mate), { status: 0 }, stderr);
    t.equal(mate.git('log', '-1', '--format=%s', 'origin/main'), 'Write mine');
  });
}
