// What git can do in a shallow clone, dehub can sign there. A real remote has the last word.
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { writeFiles } from '#support/work-tree.js';
import { homeOf } from '../project/fixture.js';

const alice = sshPerson('alice');

for (const version of [1, 2]) {
  t.test(
    `version ${version}: every command that signs works from the cut, and warns of no false refusal`,
    async (t) => {
      const home = homeOf(alice);
      const [whole, url] = [home.in('whole'), `file://${home.cwd}/remote.git`];
      await home.ok('init', 'whole', '--account', 'alice', '--key', alice.keyFile);
      if (version === 2) await whole.ok('upgrade');
      await whole.ok('commit', '--allow-empty', '-m', 'Later');
      await home.ok('init', '--bare', 'remote.git');
      whole.git('push', url, 'main');
      const cloned = (name, branch) => {
        home.git('clone', '--quiet', '--depth=1', `--branch=${branch}`, url, name);
        return home.in(name);
      };
      const quietly = async (place, ...args) => t.notMatch(await place.ok(...args), /refuse|cannot check/, args[0]);

      const cut = cloned('cut', 'main');
      await quietly(cut, 'commit', '--allow-empty', '-m', 'One');
      cut.commit('a');
      await quietly(cut, 'sign');
      await quietly(cut, 'threads', 'new', 'fix', '-m', 'Hello');
      writeFiles(cut.cwd, { a: 'fixed' });
      await quietly(cut, 'commit', '-am', 'Fix');
      await quietly(cut, 'approve');
      if (version === 2)
        for (const review of [['1'], ['fix', '--commit', cut.id('fix')]])
          t.match(await cut.dehub('approve', ...review), { status: 1, stderr: /--unshallow/ }, 'a review needs it all');
      await quietly(cut, 'combine');
      await quietly(cut, 'tag', 'v1', 'main');
      cut.git('push', 'origin', 'main', 'fix', 'v1');
      t.match(await cut.dehub('verify'), { status: 1, stderr: /history-incomplete/ }, 'verify trusts no cut');

      const thread = cloned('thread', 'fix');
      await quietly(thread, 'comment', '-m', 'With no main at hand');
      thread.git('push', 'origin', 'fix');
      const stranger = ['--anon-ssh-key', sshPerson('eve').keyFile];
      t.match(await thread.ok('comment', '-m', 'Psst', ...stranger), /would refuse fix.*access-denied/);
      cut.git('config', 'dehub.prime', whole.id('main~'));
      t.match(await cut.ok('comment', '-m', 'A pin is never passed over'), /This clone cannot check fix/);
    },
  );
}
