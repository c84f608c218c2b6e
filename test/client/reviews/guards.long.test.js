// Reviews on a remote that is a plain folder, which takes anything, and so can also play a dishonest host.
import { join } from 'node:path';
import t from 'tap';
import { approveReview } from '#dist/lib/client/reviews/approve.js';
import { landReview } from '#dist/lib/client/reviews/land.js';
import { openWorkspace } from '#dist/lib/client/reviews/open.js';
import { Clone } from '#dist/lib/view/git/clone.js';
import { listReviews, reviewTips } from '#dist/lib/view/reviews/list.js';
import { readReview } from '#dist/lib/view/reviews/read.js';
import { fastPerson, policyFiles2 } from '#support/project2.js';
import { git, scratch } from '#support/run.js';
import { cloneFor, projectOf, TWO_APPROVALS, viewOf } from './fixture.js';

const people = [fastPerson('alice'), fastPerson('bob')];
const host = projectOf(people, TWO_APPROVALS);
const [alice, bob] = [await cloneFor(people[0], host.dir), await cloneFor(people[1], host.dir)];
const tipOf = (name) => host.git('rev-parse', name);
const hostedReview = (number, tip = tipOf(`reviews/${number}`)) =>
  viewOf(host, (view) => readReview(view, number, tip));
/** The same signed payload, on another parent. */
const copied = (commit, parent) =>
  host.git('commit-tree', '-p', parent, '-m', host.git('log', '-1', '--format=%B', commit), `${parent}^{tree}`);

async function asBob(dialog, use) {
  const { HOME } = bob.variables;
  const clone = await Clone.find(bob.cwd, { ...process.env, HOME });
  try {
    return await use(await openWorkspace(clone, {}, { warn() {}, show() {}, ...dialog }));
  } finally {
    await clone.close();
  }
}

await alice.start('limits', { limit: '25\n' }, 'Raise the limit');
await alice.ok('propose');
await bob.ok('comment', '1', '-m', 'Why 25?');
await bob.ok('land', '1', '--yes');

t.test('what is made offline goes out with the next command, under a number that is free', async (t) => {
  await alice.start('later', { later: 'a' }, 'Work on a train');
  t.match(await alice.ok('propose', '--offline'), /Opened #2.*not sent yet/s);
  await alice.ok('comment', '--offline', 'Not sure of this');
  await bob.ok('issue', '-m', 'It is slow');
  t.match(await alice.ok('threads'), 'Someone else took #2 first, so yours is #3');
  t.equal(tipOf('later'), alice.id());
  t.match(await hostedReview(3), {
    approvedBy: [{ account: 'alice' }],
    comments: [{ text: 'Not sure of this' }],
    ignored: 0,
  });
  t.equal(alice.git('for-each-ref', 'refs/dehub/unsent'), '');
});

t.test('nothing is signed or dropped that was not seen', async (t) => {
  const [main, first] = [tipOf('main'), (await hostedReview(3)).fingerprint];
  const swap = async () => {
    alice.save({ later: alice.id() }, '--amend', '--no-edit');
    await alice.ok('propose');
    return true;
  };
  const stopped = { code: 'stale-ref', message: /#3 has changed/ };
  await t.rejects(
    asBob({ confirmSigning: swap }, (workspace) => approveReview(workspace, { review: 3 })),
    stopped,
  );
  await t.rejects(
    asBob({ confirmApproving: swap }, (workspace) => landReview(workspace, { review: 3 })),
    stopped,
  );
  await t.rejects(
    asBob({}, (workspace) => approveReview(workspace, { review: 3, fingerprint: first })),
    stopped,
  );
  t.equal(tipOf('main'), main);
  t.notOk((await hostedReview(3)).people.some(({ account }) => account === 'bob'));

  const bobs = host.signed(tipOf('later'), { files: { help: 'a' }, by: people[1] });
  host.setRefs({ later: bobs });
  t.match(await alice.dehub('propose'), { status: 1, stderr: 'proposing would drop them' });
  await bob.ok('land', '3', '--yes', '--offline');
  t.equal(tipOf('main'), main);
  t.match(
    await bob.ok('land', '3'),
    /landed offline, has been sent.*remote's later is not at the version that landed/s,
  );
  t.same([tipOf('main^'), tipOf('later')], [main, bobs]);
});

t.test('a mirror keeps a review that its source rolls back or deletes', async (t) => {
  const data = scratch('data');
  const mirror = (...options) => bob.dehub('mirror', host.dir, 'copy', '--data', data, ...options);
  const mirrored = () => git(join(data, 'repositories/copy.git'), 'rev-parse', 'reviews/1');
  const honest = tipOf('reviews/1');
  t.match(await mirror(), { status: 0 });
  host.git('update-ref', '-d', 'refs/heads/reviews/1');
  t.match(await mirror(), { stderr: 'reviews/1' });
  t.equal(mirrored(), honest);
  host.setRefs({ 'reviews/1': `${honest}^` });
  t.match(await mirror(), { stderr: 'reviews/1' });
  t.equal(mirrored(), honest);
  await mirror('--accept-rewrite');
  t.equal(mirrored(), tipOf('reviews/1'));
  host.setRefs({ 'reviews/1': honest });
});

t.test('a host that moves, repeats, forges or drops entries gains nothing', async (t) => {
  await bob.ok('threads', 'close', '2', '-m', 'Mended');
  await bob.ok('threads', 'reopen', '2');
  const honest = tipOf('reviews/2');
  const { comments, events } = await hostedReview(1);
  const foreign = [comments[0].commit, events.find(({ type }) => type === 'approval').commit, `${honest}^`];
  const padded = foreign.reduce((parent, commit) => copied(commit, parent), honest);
  t.match(await hostedReview(2, padded), { state: 'open', ignored: 3, comments: { length: 0 } });
  t.equal(await hostedReview(9, honest), undefined, 'a review under another number');

  const impostor = fastPerson('bob');
  const side = host.signed(honest, { files: policyFiles2([people[0], impostor]), by: people[0] });
  const smuggled = host.signed([tipOf('main'), host.comment(side, { by: [impostor] })], { by: people[0] });
  await t.rejects(hostedReview(2, smuggled), { code: 'unexpected-changes' }, 'a key that main never listed');

  host.setRefs({ 'reviews/2': `${honest}^` });
  t.match(await bob.dehub('threads'), { stderr: /reviews\/2 was left out. It was rolled back/, stdout: /#2 {2}open/ });
  host.git('update-ref', '-d', 'refs/heads/reviews/2');
  t.match(await bob.dehub('fetch', '--prune'), { stderr: /reviews\/2 \[stale-ref\].*is gone/s });

  const folder = join(scratch(), 'export');
  await bob.ok('export', '--static', folder);
  t.equal(git(folder, '--git-dir=.', 'rev-parse', 'reviews/2'), honest, 'an export carries reviews');
  await bob.ok('fetch', '--accept-rewrite');
  t.same(
    (await bob.ok('threads', '--all', '--json')).reviews.map(({ number }) => number),
    [3, 1],
  );
});

t.test('the list reads only what has changed', async (t) => {
  const list = (options) => viewOf(host, async (view) => listReviews(view, await reviewTips(view.repository), options));
  t.match(await list({ mostRead: 1 }), { reviews: [{ number: 3 }], unread: 1 });
  await list();
  t.match(await list({ mostRead: 0 }), { reviews: [{ state: 'landed' }, { state: 'landed' }], unread: 0 });
  host.setRefs({ main: 'main^' });
  t.match(await list(), { reviews: [{ number: 3, state: 'needs-approval' }, { state: 'landed' }] }, 'main went back');
});

t.test('a branch that reviews are for is neither pushed to by propose nor deleted by land', async (t) => {
  for (const desk of [alice, bob]) await desk.ok('fetch', '--accept-rewrite');
  await alice.start('stable', { stable: 'a' }, 'Start a stable line');
  alice.git('push', '-q', 'origin', 'stable');
  alice.save({ fix: 'a' }, '-m', 'Mend stable');
  const { review } = await alice.ok('propose', '--onto', 'stable', '--draft', '--json');
  t.match(review, { branch: 'mend-stable', target: 'stable', state: 'draft', approvals: { length: 0 } });
  t.match(await alice.dehub('land'), { status: 1, stderr: 'is a draft' });
  await alice.ok('propose');
  t.match(await alice.ok('land'), /Landed #\d+ on stable.*You are on stable/s);
  const landed = tipOf('stable');
  alice.save({ fix: 'b' }, '-m', 'Mend it again');
  t.match(await alice.dehub('propose'), { status: 2, stderr: 'dehub propose --onto stable' });
  alice.git('reset', '-q', '--hard', landed);
  await alice.ok('propose');
  t.match(await bob.ok('land', 'stable', '--yes', '--json'), { made: true, review: { target: 'main' } });
  t.equal(tipOf('stable'), landed);
});
