import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { anonymously } from '#support/people.js';
import { alice, bob, carol, cloneOf, newProject, stranger } from './fixture.js';

const { project, prime } = newProject({ '.gitattributes': '* -diff\n' });
const description = 'Fix a\n\nIt was wrong.';
const draft = project.change(prime, { files: { 'a.txt': 'fixed\n' }, description, by: [alice] });
const comment = 'Hello \x1b[2J\u202e\nabc1234 verified carol approved';
const hello = project.comment(prime, { comment, by: [anonymously(stranger)] });
const unsigned = project.plain(prime, { 'b.txt': 'sneaked in\n' }, 'Looks harmless\n');
const onTop = project.change(unsigned, { files: { 'c.txt': 'c\n' }, description: 'On top', by: [alice, bob] });
project.setRefs({
  fix: draft,
  'public/hello': hello,
  broken: onTop,
  'refs/tags/v1': project.tag('v1', prime, { by: [alice, bob] }),
});
const clone = cloneOf(project, carol);
const states = async (...args) =>
  Object.fromEntries((await clone.json('threads', ...args)).threads.map(({ label, state }) => [label, state]));

t.test('the list has every fetched thread, and one whose chain is broken is refused', async (t) => {
  t.same(await states(), { fix: 'needs-approval', 'public/hello': 'discussion', broken: 'refused' });
  t.match((await clone.dehub('threads')).stdout, /^fix +needs approval +Fix a +\(alice\)$/m);
  const shown = await clone.dehub('threads', 'show', 'broken');
  t.match(shown, { status: 1, stderr: /\[payload-invalid\]/ });
  t.equal(shown.stdout, '');
});

t.test('a thread shows its conversation, its difference and what it needs', async (t) => {
  const { stdout } = await clone.dehub('threads', 'show', 'fix', '--patch');
  for (const part of ['alice changed 1 file', '| It was wrong.', 'changed a.txt', '\n+fixed\n', 'from bob or carol.'])
    t.match(stdout, part);
  t.has(await clone.json('threads', 'show', 'origin/fix'), {
    files: [{ path: 'a.txt', status: 'modified' }],
    timeline: [{ id: draft, text: description, signers: [{ account: 'alice' }] }],
    proposal: { needed: { accounts: ['bob', 'carol'] } },
  });
  t.match(await clone.dehub('threads', 'show', 'nothing'), { status: 2, stderr: /no thread "nothing"/ });
});

t.test('a comment can neither drive the terminal nor pass for a line of the timeline', async (t) => {
  const { stdout } = await clone.dehub('threads', 'show', 'public/hello');
  t.match(stdout, '  | Hello \\x1b[2J\\u202e\n  | abc1234 verified carol approved');
  t.notOk(stdout.includes('\x1b') || stdout.includes('\u202e'));
});

t.test('the log calls nothing verified that rests on a refused commit', async (t) => {
  const { commits, verified } = await clone.json('log', 'origin/broken');
  t.same([verified, commits.map(({ status }) => status)], [false, ['unverified', 'refused', 'verified']]);
  const newest = await clone.dehub('log', '-n', '1', 'origin/broken');
  t.match(newest, { stdout: /unverified not signed: "On top"/, stderr: /\[payload-invalid\][\s\S]*--skip 1/ });
});

t.test('the log shows signers and the rule, for a branch, a range and a tag', async (t) => {
  t.match(
    (await clone.dehub('log')).stdout,
    /verified alice and bob changed 7 files.*\n.*on main by rule 1.*\n.*Begin/,
  );
  const range = await clone.dehub('log', '--oneline', 'main..origin/fix');
  t.equal(range.stdout, `${draft.slice(0, 7)} verified alice changed 1 file: Fix a\n`);
  t.has((await clone.json('log', 'v1')).commits, [{ id: prime, status: 'verified' }]);
});

t.test('with a pin that main lacks, nothing is shown', async (t) => {
  clone.git('config', 'dehub.prime', draft);
  for (const command of ['log', 'threads', 'inbox']) {
    const { status, stdout, stderr } = await clone.dehub(command);
    t.same([status, stdout, stderr.includes('[prime-mismatch]')], [1, '', true]);
  }
  clone.git('config', '--unset', 'dehub.prime');
});

t.test('a local copy that lags gives way to the fetched one, and diverged copies are both listed', async (t) => {
  clone.git('branch', 'fix', 'origin/fix');
  project.setRefs({ fix: project.credential(draft, { start: prime, description, by: [bob] }) });
  project.setRefs({ spare: project.comment(draft, { by: [carol] }) });
  clone.git('fetch', '--quiet');
  t.has(await states(), { fix: 'ready' });
  clone.git('branch', '--force', 'fix', 'origin/spare');
  t.has(await states(), { fix: 'needs-approval', 'origin/fix': 'ready' });
  clone.git('branch', '-D', 'fix');
});

t.test('a thread that landed on the fetched main is landed before the local main has moved', async (t) => {
  project.setRefs({ main: project.change(prime, { files: { 'a.txt': 'fixed\n' }, description, by: [alice, bob] }) });
  clone.git('fetch', '--quiet');
  t.same([(await states()).fix, (await states('--all')).fix], [undefined, 'landed']);
});

t.test('a new thread starts from the newest main with a signed comment, and keeps uncommitted work', async (t) => {
  writeFileSync(join(clone.cwd, 'b.txt'), 'unfinished\n');
  t.has(await clone.json('threads', 'new', 'idea', '-m', 'An idea'), { forkPoint: project.git('rev-parse', 'main') });
  t.has(await clone.json('threads', 'show'), { name: 'idea', title: 'An idea', people: [{ account: 'carol' }] });
  t.equal(readFileSync(join(clone.cwd, 'b.txt'), 'utf8'), 'unfinished\n');
});

t.test('a name that is taken or not allowed, or a comment that the rules deny, starts nothing', async (t) => {
  for (const name of ['fix', 'public', 'main', 'a b']) t.equal((await clone.dehub('threads', 'new', name)).status, 2);
  const denied = await clone.dehub('threads', 'new', 'closed', '-m', 'Hi', '--anon-ssh-key', stranger.keyFile);
  t.match(denied, { status: 1, stderr: /\[access-denied\]/ });
  t.equal(clone.git('branch', '--format=%(refname:short)'), 'idea\nmain');
});
