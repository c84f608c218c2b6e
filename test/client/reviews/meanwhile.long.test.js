// What changes between the moment that a user looks and the moment that their command acts.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { fastPerson, policyFiles2 } from '#support/project2.js';
import { scratch } from '#support/run.js';
import { cloneFor, NO_REWRITES, projectOf, TWO_APPROVALS } from './fixture.js';

const people = ['alice', 'bob', 'carol'].map((id) => fastPerson(id));
const host = projectOf(people, TWO_APPROVALS);
const [alice, bob] = [await cloneFor(people[0], host.dir), await cloneFor(people[1], host.dir)];
const commentsOn = async (review) =>
  (await bob.review(review)).events.flatMap(({ type, text }) => (type === 'comment' ? text : []));

t.test("a number that has just become someone else's is not acted on", async (t) => {
  await alice.start('mine', { mine: 'a' }, 'Add mine');
  await alice.ok('propose', '--offline');
  await bob.start('theirs', { theirs: 'a' }, 'Add theirs');
  await bob.ok('propose');
  t.match(await alice.dehub('land', '1', '--yes'), {
    status: 1,
    stderr: "#1 is now someone else's review, and yours is #2",
  });
  t.equal(host.git('rev-parse', 'main'), host.prime);

  await alice.ok('issue', '-m', 'Mine', '--offline');
  await bob.ok('issue', '-m', 'Theirs');
  t.match(await alice.dehub('threads', 'close', '3'), { status: 1, stderr: 'yours is #4' });
  t.match(await bob.review(3), { title: 'Theirs', state: 'open' });

  await alice.start('more', { more: 'a' }, 'Add more');
  await alice.ok('propose', '--offline');
  await bob.ok('issue', '-m', 'Theirs again');
  t.match(await alice.ok('comment', '-m', 'On the checked-out branch'), 'Commented on #6: Add more');
});

t.test("two commands in one clone do not overwrite each other's unsent entries", async (t) => {
  const editor = join(scratch(), 'slow-typist');
  const other = alice.inShell('comment 1 -m Quick --offline');
  writeFileSync(editor, `#!/bin/sh\n${other}\necho Slow > "$1"\n`, { mode: 0o755 });
  const slow = await alice.with({ GIT_EDITOR: editor }).dehub('comment', '1', '--line', 'theirs:1', '--offline');
  t.match(slow, { status: 1, stderr: /Another command in this clone.*Your text is kept/s });
  await alice.ok('comment', '1', '-F', '.git/DEHUB_COMMENT');
  t.same(await commentsOn(1), ['Quick', 'Slow']);

  alice.duringNextPush(alice.inShell('comment 2 -m Second --offline'));
  await alice.ok('comment', '2', '-m', 'First');
  t.same(await commentsOn(2), ['First', 'Second']);
  t.equal(alice.git('for-each-ref', 'refs/dehub/unsent'), '');
});

t.test('a release is shown before it is signed, if its commit has only just been fetched', async (t) => {
  t.notMatch(await alice.ok('propose', '--tag', 'v1'), 'Tag v1 of commit');
  await bob.ok('land', '2', '--yes');
  const shown = await alice.ok('propose', '--tag', 'v2');
  t.match(shown, `Tag v2 of commit ${host.git('rev-parse', 'main')}`);
  t.match(shown, 'Your own main does not have commit');
});

t.test('a release waits only for those whose keys both its commit and main list', async (t) => {
  t.match(await bob.review('v1'), { awaits: ['bob', 'carol'] });
  const main = host.git('rev-parse', 'main');
  const files = policyFiles2([people[0], people[1], fastPerson('dave')], NO_REWRITES + TWO_APPROVALS);
  const approvals = people.slice(0, 2).map((by) => ({ by, base: main }));
  host.setRefs({ main: host.signed(main, { files, by: people[0], approvals }) });
  const { awaits, summary } = await bob.review('v1');
  t.same([awaits, summary], [['bob'], 'Needs 1 more signature from bob.']);
  t.match(await bob.ok('land', 'v1', '--yes'), 'Tagged');
});
