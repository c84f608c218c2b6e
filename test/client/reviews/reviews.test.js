// The format, and one review from start to end. The remote is a plain folder.
import t from 'tap';
import { descriptionFor, readNote, withoutTrailers, writeNote } from '#dist/lib/view/reviews/format.js';
import { reviewOfCommit } from '#dist/lib/view/reviews/read.js';
import { fastPerson } from '#support/project2.js';
import { cloneFor, projectOf, TWO_APPROVALS, viewOf } from './fixture.js';

const people = [fastPerson('alice'), fastPerson('bob')];
const host = projectOf(people, TWO_APPROVALS);
const [alice, bob] = [await cloneFor(people[0], host.dir), await cloneFor(people[1], host.dir)];
const tipOf = (name) => host.git('rev-parse', name);

t.test('what a user types is never a trailer', async (t) => {
  const trailers = { review: 3, date: new Date(0).toISOString(), opening: 'a'.repeat(64) };
  const closing = writeNote({ ...trailers, kind: 'closed', text: Buffer.from('Bye') });
  for (const text of [closing, `${closing}\n`, '', '\n', 'Dehub-Draft: yes', 'a\n\n']) {
    const note = { ...trailers, kind: 'comment', path: 'a\nDehub-Line: 2\u2028"', text: Buffer.from(text) };
    t.strictSame(readNote(writeNote(note)), note);
  }
  t.equal(readNote(withoutTrailers(closing)), undefined);
  for (const more of ['Dehub-Entry: comment', 'Dehub-Line: 01', 'Dehub-Onto: a b', 'words'])
    t.equal(readNote(Buffer.from(`${closing}\n${more}`)), undefined, more);
  t.match(readNote(Buffer.from(`${closing}\nDehub-Later: x`)), { kind: 'closed' });
  const described = ['Fix: it', 'Fix\n\nSigned-off-by: A'].map((text) => `${descriptionFor(Buffer.from(text), 3)}`);
  t.same(described, ['Fix: it\n\nReview: #3', 'Fix\n\nSigned-off-by: A\nReview: #3']);
});

t.test('a change that was committed on main is proposed, discussed and landed', async (t) => {
  alice.save({ limit: '25\n' }, '-m', 'Raise the limit');
  t.match(await alice.ok('propose'), /Opened #1: Raise the limit.*now on the branch raise-the-limit/s);
  t.same([alice.id('main'), tipOf('main'), tipOf('raise-the-limit')], [host.prime, host.prime, alice.id()]);
  t.match(await bob.dehub('comment', '1', '--line', 'limit:2', '-m', 'Why?'), { status: 2, stderr: 'has 1 line' });
  await bob.ok('comment', '1', '--line', 'limit:1', '-m', 'Why 25?');
  await bob.ok('approve', '1');
  alice.save({ limit: '50\n' }, '--amend', '--no-edit');
  t.match(await alice.ok('propose', '-m', 'Double the limit'), 'A new description ends the approval of bob');
  t.match(
    await bob.ok('threads'),
    /^#1 {2}needs approval {2}Double the limit {2}\(alice; raise-the-limit into main\)\n$/,
  );
  t.match(await bob.ok('land', '1', '--yes'), /Since version 1, which you approved.*-25\n\+50.*Landed #1/s);
  alice.save({ more: 'a' }, '-m', 'Go on');
  t.match(await alice.ok('land', '1'), /done already.*not at the version that landed, so it stays/s);
  const review = await viewOf(host, (view) => reviewOfCommit(view, tipOf('main')));
  t.match(review, { number: 1, state: 'landed', comments: [{ text: 'Why 25?', version: 1, path: 'limit', line: 1 }] });
});
