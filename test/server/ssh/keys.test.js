// The index of keys, with no sshd. Another process, which has no SSH itself, makes the changes.
import { copyFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import t from 'tap';
import { KeyIndex } from '#dist/server/git/ssh/key-index.js';
import { openHosting } from '#dist/server/hosting.js';
import { readSettings } from '#dist/server/settings.js';
import { fastPerson, policyFiles2, started2 } from '#support/project2.js';
import { dehub } from '#support/run.js';
import { startServer } from '#support/server.js';

const [alice, bob, carol] = ['alice', 'bob', 'carol'].map(fastPerson);
const server = await startServer(t);
const settings = readSettings({}, { data: server.data });
const hosting = await openHosting(settings, pino({ level: 'silent' }), new AbortController().signal);
const { project, prime } = started2([alice]);
await project.push(server.remote('first'), { main: prime });

function startIndex(t) {
  const index = new KeyIndex(hosting);
  index.start();
  t.teardown(() => index.stop());
  return index;
}

t.test('the index follows main, however it moves', async (t) => {
  const index = startIndex(t);
  const namesOf = async ({ keyId }) => (await index.listings(keyId, 9)).map(({ name }) => name).sort();
  t.strictSame(await index.listings(alice.keyId, 9), [{ name: 'first', account: 'alice' }], 'from before SSH was on');
  const withBob = project.signed(prime, { files: policyFiles2([alice, bob]), by: alice });
  await project.push(server.remote('first'), { thread: withBob });
  t.strictSame(await namesOf(bob), [], 'only main counts');
  await project.push(server.remote('first'), { main: withBob });
  t.strictSame(await namesOf(bob), ['first']);
  await server.api('PATCH', '/repos/first', { name: 'Team/Second' });
  t.strictSame(await namesOf(bob), ['Team/Second']);

  const mirror = () => dehub(['mirror', project.dir, 'copy', '--data', server.data]);
  project.setRefs({ main: withBob });
  await mirror();
  t.strictSame(await namesOf(bob), ['Team/Second', 'copy']);
  project.setRefs({ main: project.signed(withBob, { files: policyFiles2([alice, carol]), by: alice }) });
  await mirror();
  t.strictSame([await namesOf(bob), await namesOf(carol)], [['Team/Second'], ['copy']]);

  const { trash } = (await server.api('DELETE', '/repos/Team/Second')).body;
  t.strictSame(await namesOf(bob), []);
  renameSync(join(server.data, trash), server.gitDir('team/second'));
  t.ok(await startIndex(t).isListed(bob.keyId), 'a start finds what was moved by hand');
  rmSync(join(server.data, 'ssh/index'), { recursive: true });
  t.strictSame(await namesOf(carol), ['copy'], 'a deleted index is made again');
  writeFileSync(join(server.gitDir('copy'), 'dehub-settings.json'), 'damaged');
  t.strictSame([await namesOf(alice), await namesOf(carol)], [['Team/Second'], []]);
});

t.test('a lookup opens one repository at most, however many there are', async (t) => {
  const source = server.gitDir('team/second');
  for (let serial = 0; serial < 40; serial++) {
    const gitDir = server.gitDir(`many-${serial}`);
    mkdirSync(gitDir);
    for (const name of ['objects', 'refs']) symlinkSync(join(source, name), join(gitDir, name));
    for (const name of ['HEAD', 'config', 'dehub-settings.json']) copyFileSync(join(source, name), join(gitDir, name));
  }
  const index = startIndex(t);
  t.equal((await index.listings(bob.keyId, 99)).length, 41);
  const opened = t.capture(hosting.repositories, 'holderOf', hosting.repositories.holderOf);
  t.strictSame([await index.isListed(bob.keyId), opened().length], [true, 1]);
  t.strictSame([await index.isListed('SHA256:../unknown'), opened().length], [false, 0]);
});
