// What another member prepares must not get the user's signature, push or deletion without their seeing it.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import t from 'tap';
import { writeNote } from '#dist/lib/view/reviews/format.js';
import { readReview } from '#dist/lib/view/reviews/read.js';
import { CONFIG, fastPerson } from '#support/project2.js';
import { APP, cloneFor, projectOf, viewOf } from './fixture.js';

const ALICES_RELEASES = `
  - action: deny
    filters:
      - {type: branch, pattern: release}
      - {type: not, filter: {type: signature, account_ids: [alice]}}`;
const people = [fastPerson('alice'), fastPerson('bob')];
const host = projectOf(people, ALICES_RELEASES);
const [alice, bob] = [await cloneFor(people[0], host.dir), await cloneFor(people[1], host.dir)];
const tipOf = (name) => host.git('rev-parse', name);
const SHOWN = /Description:/;
const address = /<(.*)>/.exec(alice.git('var', 'GIT_AUTHOR_IDENT'))[1];
const asAlice = (text) => text.replaceAll('test@example.org', address);

async function checkOut(desk, branch, tip) {
  host.setRefs({ [branch]: tip });
  await desk.ok('fetch');
  desk.git('switch', '-q', branch);
}

t.test('propose approves unseen only what the user wrote and signed alone', async (t) => {
  const mine = { files: { a: 'a' }, by: people[0], before: asAlice };
  await checkOut(alice, 'own', host.signed(host.prime, mine));
  t.notMatch(await alice.ok('propose'), SHOWN);
  const payload = host.change(host.prime, { files: { a: 'b' }, by: [people[1]] });
  const others = {
    picked: host.signed(host.prime, { ...mine, before: (text) => text.replace(/^author .*>/m, 'author B <b@b.org>') }),
    placed: host.signed(host.prime, { ...mine, approvals: [{ by: people[1], branch: 'placed' }] }),
    rebased: host.resigned(payload, { by: people[0], before: asAlice }),
  };
  for (const [branch, tip] of Object.entries(others)) {
    await checkOut(alice, branch, tip);
    t.match(await alice.ok('propose'), SHOWN, branch);
  }
  await checkOut(bob, 'own', tipOf('own'));
  await bob.ok('propose', '-m', 'I am to blame');
  alice.git('switch', '-q', 'own');
  t.match(await alice.ok('propose', '--draft'), /Description:.*I am to blame/s, "someone else's description");
});

t.test("an opening cannot make its target, or main, the code's branch", async (t) => {
  const read = (branch, onto) => {
    const note = { kind: 'opening', review: 9, date: new Date(0).toISOString(), text: Buffer.from('Hi'), branch, onto };
    const tip = host.comment(host.prime, { comment: writeNote(note).toString(), by: [people[1]] });
    return viewOf(host, (view) => readReview(view, 9, tip));
  };
  t.match(await read('work', 'own'), { branch: 'work' });
  for (const branch of ['own', 'main', 'reviews/1']) t.equal(await read(branch, 'own'), undefined, branch);
});

t.test('land keeps a branch that the opener could not have deleted', async (t) => {
  const release = host.signed(host.prime, { files: { fix: 'a' }, by: people[0] });
  await checkOut(bob, 'release', release);
  await bob.ok('propose');
  t.match(await alice.ok('land', 'release', '--yes'), /^Landed/m);
  t.equal(tipOf('release'), release);
});

t.test('an approval is not signed again under a new number if the change has grown', async (t) => {
  await checkOut(alice, 'next', host.signed(host.prime, { files: { unread: 'a' }, by: people[1] }));
  alice.save({ mine: 'a' }, '-m', 'Add mine');
  await alice.ok('propose', '--onto', 'next', '--offline');
  host.setRefs({ next: host.prime });
  await bob.ok('issue', '-m', 'Take the number');
  t.match(await alice.ok('threads'), 'is not the change that you approved');
  t.match(await alice.review('add-mine'), { files: { length: 2 }, approvals: { length: 0 } });
});

t.test("a thread's config, or the user's address, makes nobody else's commit the user's", async (t) => {
  const keys = people.map(({ publicKey }) => ({ type: 'ssh_public_key', body: publicKey.trim() }));
  const paired = { [CONFIG]: JSON.stringify({ version: 2, accounts: [{ id: 'bob', signifiers: keys }] }) };
  const base = host.signed(host.prime, { files: paired, by: people[1] });
  await checkOut(alice, 'shared', base);
  const bobs = host.signed(base, { files: { b: 'a' }, by: people[1] });
  host.setRefs({ aside: bobs, shared: host.signed(base, { files: { 'app.js': `${APP}more\n` }, by: people[1] }) });
  alice.git('pull', '-q', '--ff-only', 'origin', 'aside');
  t.match(await alice.dehub('pull', '--rebase'), { status: 1, stderr: 'would sign it as yours' });

  const guests = host.signed(host.prime, { files: { g: 'a' }, by: fastPerson('guest'), before: asAlice });
  host.setRefs({ guest: guests });
  alice.git('fetch', '-q', 'origin', 'guest:guest');
  alice.git('switch', '-q', 'guest');
  await alice.dehub('sign', host.prime);
  t.equal(alice.id(), guests);
  await alice.dehub('sign', host.prime, '--include-others');
  t.not(alice.id(), guests);
});

t.test('offline, a review is not shown from a forged object', async (t) => {
  await bob.start('forged', { forged: 'true\n' }, 'Add a file');
  await bob.ok('propose');
  const id = bob.id('HEAD:forged');
  const path = join(bob.cwd, '.git/objects', id.slice(0, 2), id.slice(2));
  rmSync(path);
  writeFileSync(path, deflateSync('blob 6\0false\n'));
  t.match(await bob.dehub('threads', 'show', 'forged', '--patch', '--offline'), { status: 1, stderr: 'forged:' });
});
