// A week of team work over a real server. Each day goes on from the one before.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { pgpPerson, sshPerson } from '#support/people.js';
import { fastPerson } from '#support/project2.js';
import { git } from '#support/run.js';
import { startServer } from '#support/server.js';
import { APP, cloneFor, lineTo, projectOf, TWO_APPROVALS } from '../client/reviews/fixture.js';

const RULES = `
  - action: allow
    filters:
      - {type: branch, pattern: "reviews/[0-9]*"}
      - {type: payload_type, payload_type: comment}
      - {type: signature, any: true}
  - action: deny
    filters:
      - {type: branch, pattern: main}
      - {type: files_changed, pattern: "lib/**"}
      - {type: not, filter: {type: approval, account_ids: [ci]}}${TWO_APPROVALS}`;

const people = [fastPerson('alice'), pgpPerson('bob'), fastPerson('carol'), fastPerson('ci')];
const line = await lineTo(t, () => server.port);
const server = await startServer(t, { env: { DEHUB_DEFAULT_VISIBILITY: 'public', DEHUB_URL: line.url } });
const project = projectOf(people, RULES);
await project.push(server.remote('app'), { main: project.prime });
const url = `${line.url}/app.git`;
const alice = await cloneFor(people[0], url);
const [bob, carol, ci] = [
  await cloneFor(people[1], url),
  await cloneFor(people[2], url),
  await cloneFor(people[3], url),
];

const hosted = (...args) => git(server.gitDir('app'), ...args);
const edited = (desk, from, to) => ({
  'app.js': readFileSync(join(desk.cwd, 'app.js'), 'utf8').replace(`${from}\n`, `${to}\n`),
});
const proposed = async (desk, ...args) => `${(await desk.ok('propose', '--json', ...args)).review.number}`;
const names = (list) => list.map(({ account }) => account).sort();

async function landed(author, reviewer, branch, files) {
  await author.start(branch, files, `Work on ${branch}`);
  await reviewer.ok('land', await proposed(author), '--yes');
}

async function landedConfig(branch, ...edits) {
  await alice.ok('fetch');
  alice.git('switch', '-q', '--no-track', '-c', branch, 'origin/main');
  for (const edit of edits) await alice.ok('account', ...edit);
  alice.save({}, '-m', `Accounts: ${branch}`);
  return bob.ok('land', await proposed(alice), '--yes');
}

t.test('a comment on a line outlives an amend, a rebase and the landing', async (t) => {
  await alice.start('limits', { 'app.js': APP.replace('line 15\n', 'limit = 25\n') }, 'Raise the upload limit');
  alice.save({ notes: 'a' }, '-m', 'Fix typo');
  t.match(await alice.ok('propose'), /^Opened #1: Raise the upload limit\nNeeds 1 more approval/);
  t.match(await bob.ok('inbox'), /#1 Raise the upload limit \(waits for your approval\)/);
  await bob.ok('comment', '1', '--line', 'app.js:15', '-m', 'Why 25?', '--request-changes');
  const [question] = (await alice.review('limits')).events.filter(({ type }) => type === 'comment');
  alice.save(edited(alice, 'limit = 25', 'limit = 50'), '--amend', '--no-edit');
  t.match(await alice.ok('propose'), /Made version 2 of #1.*bob asked for changes/s);
  await alice.ok('comment', '1', '--reply', question.id.slice(0, 7), '-m', 'Now 50.');
  t.match(await bob.ok('inbox'), /answers you.*Now 50/s);
  await bob.ok('approve', '1');

  await landed(carol, bob, 'other', { other: 'a' });
  t.match(await alice.review(1), { state: 'ready', changesRequestedBy: { length: 0 } }, 'main moved in other files');
  await carol.start('top', { 'app.js': APP.replace('line 1\n', 'first\n') }, 'Change the top');
  await bob.ok('land', await proposed(carol), '--yes');
  t.match(await bob.dehub('land', '1', '--yes'), { status: 1, stderr: /main has changed "app.js" too/ });
  t.match(await alice.ok('propose'), /Rebased limits.*Made version 3/s);
  t.match(await bob.ok('approve', 'limits'), /The patch is the same as in version 2.*Ready to land: dehub land 1/s);

  t.match(await alice.ok('land'), /Landed #1 on main.*Deleted the branch limits here and on origin. You are on main/s);
  t.equal(hosted('log', '-1', '--format=%an: %B', 'main'), 'alice: Raise the upload limit\n\nReview: #1');
  t.equal(alice.id(), hosted('rev-parse', 'main'));
  t.equal(hosted('branch', '--list', 'limits'), '');
  hosted('gc', '--quiet', '--prune=now');
  t.match(
    await ci.ok('threads', 'show', '1'),
    /bob asked for changes on app.js:15 of version 1.*> limit = 25\n {2}\| Why 25\?.*State: landed/s,
  );
  t.notMatch(alice.git('branch', '--all') + ci.git('branch', '--all'), 'reviews/');
});

t.test('a real conflict is left to its author, and the reviewer reads it all again', async (t) => {
  await alice.start('clash', { 'app.js': `${hosted('show', 'main:app.js')}\nalice\n` }, 'Sign it');
  const number = await proposed(alice);
  await bob.ok('approve', number);
  await landed(carol, bob, 'clash-too', { 'app.js': `${hosted('show', 'main:app.js')}\ncarol\n` });
  const before = alice.id();
  t.match(await alice.dehub('propose'), { status: 1, stderr: /git cannot merge the two.*git rebase origin\/main/s });
  t.same([alice.id(), alice.git('status', '--porcelain')], [before, '']);
  t.throws(() => alice.git('merge', 'origin/main'));
  alice.save({ 'app.js': `${hosted('show', 'main:app.js')}\nalice\n` }, '--no-edit');
  await alice.ok('propose');
  t.match(await bob.dehub('land', number), { status: 2, stdout: /version 2/, stderr: /add --yes/ });
  t.notMatch(await bob.ok('land', number, '--merge', '--yes'), 'which you approved');
  t.equal(hosted('rev-parse', 'main^2'), alice.id());
});

t.test('two people take a number, comment and land at once', async (t) => {
  await alice.start('left', { left: 'a' }, 'Go left');
  await carol.start('right', { right: 'a' }, 'Go right');
  alice.duringNextPush(carol.inShell('propose'));
  const left = await proposed(alice);
  const right = `${left - 1}`;
  t.match(await bob.review(right), { title: 'Go right' });
  t.match(await bob.review(left), {
    description: `Go left\n\nReview: #${left}`,
    approvals: [{ account: 'alice' }],
    ignored: 0,
  });

  bob.duringNextPush(carol.inShell(`comment ${left} -m First`));
  await bob.ok('comment', left, '-m', 'Second');
  const comments = (await alice.review(left)).events.filter(({ type }) => type === 'comment');
  t.same(
    comments.map(({ by, text }) => `${by.account}: ${text}`),
    ['carol: First', 'bob: Second'],
  );

  bob.duringNextPush(alice.inShell(`land ${right} --yes`));
  await bob.ok('land', left, '--yes');
  t.equal(hosted('log', '-2', '--first-parent', '--format=%s', 'main'), 'Go left\nGo right');
});

t.test('the network drops in the middle of propose and of land', async (t) => {
  for (const when of ['before', 'after']) {
    await alice.start(when, { [when]: 'a' }, `Drop ${when}`);
    line.drops = when;
    t.match(await alice.dehub('propose'), { status: 1, stderr: /Could not push.*What you made is kept/s });
    line.isDown = false;
    const number = await proposed(alice);
    const { reviews } = await bob.ok('threads', '--json');
    t.same(
      reviews.map(({ title }) => title),
      [`Drop ${when}`],
    );
    t.same(
      (await bob.ok('approve', number, '--json')).review.events.map(({ type }) => type),
      ['opening', 'version', 'approval', 'approval'],
    );
    line.drops = when;
    t.match(await alice.dehub('land'), { status: 1, stderr: `run \`dehub land ${number}\` again` });
    line.isDown = false;
    t.match(await alice.ok('land', number, '--json'), {
      made: when === 'before',
      deletedHere: true,
      deletedThere: true,
    });
    t.equal(hosted('log', '--format=%s', '--first-parent', `--grep=Drop ${when}`, 'main'), `Drop ${when}`);
  }
});

t.test('a guest opens an issue, a CI account must approve, and two sign a release', async (t) => {
  const stranger = sshPerson('stranger');
  const guest = await cloneFor(stranger, url);
  const asGuest = ['--anon-ssh-key', stranger.keyFile];
  const issue = `${(await guest.ok('issue', '-m', 'It is slow', '--json', ...asGuest)).review.number}`;
  await alice.ok('threads', 'close', issue, '-m', 'Mended');
  t.match(await guest.ok('inbox'), /It is slow.*Closed by alice.*\| Mended/s);
  t.match(await guest.dehub('threads', 'reopen', issue, ...asGuest), { status: 1, stderr: /Only an account/ });

  await alice.start('library', { 'lib/a.js': 'a' }, 'Add a library');
  const number = await proposed(alice);
  await bob.ok('approve', number);
  t.match(await bob.dehub('land', number, '--yes'), { status: 1, stderr: /from ci.*dehub approve/s });
  t.match(await ci.dehub('approve', number, '--commit', project.prime), { status: 1, stderr: /has changed/ });
  await ci.ok('approve', number, '--commit', alice.id());
  await alice.ok('land');

  t.match(await alice.dehub('tag', 'v1'), { status: 1, stderr: 'dehub propose --tag v1' });
  t.match(await alice.ok('propose', '--tag', 'v1', '-m', 'First release'), /the tag v1 of/);
  t.match(await bob.ok('inbox'), /First release \(waits for your approval\)/);
  t.match(await alice.dehub('land', 'v1', '--yes'), { status: 1, stderr: /Needs 1 more/ });
  t.match(await bob.ok('land', 'v1', '--yes'), /Tagged \w+ as v1.*Approved by alice and bob/s);
  t.equal(hosted('rev-parse', 'v1^{commit}'), hosted('rev-parse', 'main'));
  t.match(await ci.review('v1'), { state: 'landed', kind: 'release' });
});

t.test('members come and go while a review is open', async (t) => {
  await alice.start('slow', { slow: 'a' }, 'Take it slow');
  const number = await proposed(alice);
  await carol.ok('comment', number, '-m', 'Fine by me');
  t.match(await carol.ok('approve', number), 'Ready to land');
  const [dave, newCi] = [sshPerson('dave'), sshPerson('ci')];
  const keyOf = ({ keyFile }) => ['--key', `${keyFile}.pub`];
  const shown = await landedConfig(
    'people',
    ['add', 'dave', ...keyOf(dave)],
    ['remove', 'carol'],
    ['remove', 'ci'],
    ['add', 'ci', ...keyOf(newCi)],
  );
  t.match(shown, /dave.*Landed/s, 'the effect on the rules is shown first');
  const [newcomer, rekeyed] = [await cloneFor(dave, url), await cloneFor(newCi, url)];
  await newcomer.ok('comment', number, '-m', 'Hello');
  await rekeyed.ok('comment', number, '-m', 'Tests pass');
  const review = await bob.review(number);
  t.match(review, { state: 'needs-approval', stale: [{ account: 'carol', reason: 'key' }], ignored: 0 });
  t.match(
    await bob.ok('threads', 'show', number),
    /carol \(key withdrawn\) commented.*Fine by me.*dave commented.*ci commented/s,
  );
  t.same(names((await newcomer.ok('land', number, '--yes', '--json')).review.approvals), ['alice', 'dave']);
});

t.test('the week ends with a history that verifies', async (t) => {
  const auditor = await cloneFor(sshPerson('auditor'), url);
  const { verified, refs } = await auditor.ok('verify', '--all', '--no-cache', '--json');
  t.ok(verified);
  t.equal(
    refs.filter(({ ref }) => ref.includes('/reviews/')).length,
    hosted('branch', '--list', 'reviews/*').split('\n').length,
  );
  t.match(await auditor.ok('threads'), /^There are no open reviews.*\nAdd --all for \d+ finished reviews/);
  await alice.ok('threads', '--all');
});
