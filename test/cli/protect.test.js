// A team protects its project on a real server, and sees what each change of rules does.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { deskOf, failsCleanly } from '#support/authors.js';
import { CONFIG, team } from '#support/policy.js';
import { started2 } from '#support/project2.js';
import { startServer } from '#support/server.js';

const server = await startServer(t);
const { project, prime } = started2(team);
project.setRefs({ main: prime });
const [alice, bob] = team.slice(0, 2).map((person) => deskOf(person, project));
for (const desk of [alice, bob]) desk.git('remote', 'set-url', 'origin', server.remote('team'));
const got = async (path) => (await server.fetch(path, { password: server.token })).text();
const json = async (desk, ...args) => JSON.parse((await desk.dehub(...args, '--json')).stdout);

t.test('once main is protected, the server refuses one signature', async (t) => {
  await failsCleanly(t, alice, ['protect', 'main', '--approvals', '4'], /could never be given/);
  await failsCleanly(t, alice, ['protect', 'main', '--approvals', 'two'], /whole number/);
  t.match(
    await alice.ok('protect', 'main', '--approvals', '2', '--by', 'alice,bob'),
    /^main will need alice and bob to approve\.\n.*one-lost-key.*staged.*: git commit -m 'Protect main' && git push$/ms,
  );
  t.match(await json(alice, 'protect', 'main', '--approvals', '2'), { changed: [CONFIG], warnings: { length: 0 } });
  t.match(await alice.ok('protect'), /^main needs 2 of alice, bob and carol to approve\.\n/);
  await alice.ok('commit', '-m', 'Protect main');
  alice.git('push', '--quiet', 'origin', 'main');
  t.match(await got('/team/policy'), /What is needed.*main needs 2 of alice, bob and carol.*Rules/s);
  await alice.change('Alone', { a: 'a' });
  t.throws(() => alice.git('push', 'origin', 'main'), /access-denied/);
  t.match(await alice.ok('account', 'remove', 'carol'), /: git commit -m 'Remove carol' && dehub propose$/m);
  alice.git('reset', '--quiet', '--hard', 'origin/main');
});

t.test('a typo that switches the protection off is shown at every step', async (t) => {
  const LOOSENS = 'main will need 1 signature instead of 2 approvals.';
  alice.git('switch', '--quiet', '-c', 'tidy');
  alice.stage({ [CONFIG]: readFileSync(join(alice.dir, CONFIG), 'utf8').replace('pattern: main', 'pattern: mian') });
  const checked = await alice.dehub('check', '--strict');
  t.match(checked, { status: 1, stdout: /misspelt-pattern.*"mian".*\n.*Did you mean "main"/ });
  t.match(checked.stdout, LOOSENS);
  await alice.ok('commit', '-m', 'Tidy the config');
  t.equal((await json(alice, 'check')).effect, null);
  t.equal((await json(alice, 'approve')).effect.sentences[0], LOOSENS);
  alice.git('push', '--quiet', 'origin', 'tidy');
  t.match(await got('/team/threads/tidy'), LOOSENS);

  bob.git('pull', '--quiet');
  t.match(await bob.ok('approve', 'tidy'), LOOSENS);
  t.match(await bob.ok('combine', 'tidy'), LOOSENS);
  bob.git('push', '--quiet', 'origin', 'main');
  t.match(await got(`/team/commit/${bob.id('main')}`), LOOSENS);
  t.equal((await server.api('GET', `/repos/team/commits/${bob.id('main')}`)).body.effect.sentences[0], LOOSENS);
  t.notMatch(await got(`/team/commit/${prime}`), 'This changes the rules');
});
