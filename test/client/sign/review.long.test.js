import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { deskOf, failsCleanly, projectOf, TWO_ON_MAIN } from '#support/authors.js';
import { sshPerson } from '#support/people.js';
import { dehub } from '#support/run.js';

const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((id) => sshPerson(id));
const FILES = { 'a.txt': 'a\n', 'b.txt': 'b\n', 'dir/x': 'x\n' };

/** A project that needs two signatures, with Alice's change on the thread `fix`, and a clone for each of two people. */
function withThread({ files = { 'a.txt': 'fixed\n' }, description = 'Fix it', by = [alice], format } = {}) {
  const project = projectOf([alice, bob, carol], { rules: TWO_ON_MAIN, files: FILES, format });
  const main = project.git('rev-parse', 'main');
  const fix = project.change(main, { files, description, by });
  project.setRefs({ fix });
  const moveMain = (files) => project.setRefs({ main: project.change(main, { files, by: [bob, carol] }) });
  return { project, main, fix, moveMain, hers: deskOf(alice, project), his: deskOf(bob, project) };
}

t.test('a fetched thread is approved, and lands with both signatures after a mere fetch', async (t) => {
  const { hers, his } = withThread();
  hers.git('switch', '--quiet', 'fix');
  await failsCleanly(t, hers, ['combine'], /Needs 1 more signature from bob or carol.\n +Approved by alice/);
  await failsCleanly(t, his, ['approve'], /name one/);
  t.match(
    await his.ok('approve', 'fix', '-p'),
    /\| Fix it\n1 file:\n {2}changed a.txt\n[\s\S]*\+fixed[\s\S]*Ready to land/,
  );
  t.match(await his.ok('approve', 'fix'), /Already approved by bob/);
  t.equal(his.git('rev-parse', '--abbrev-ref', 'HEAD', 'fix@{upstream}'), 'main\norigin/fix');
  his.git('push', '--quiet', 'origin', 'fix');
  hers.git('fetch', '--quiet');
  await hers.ok('combine');
  t.same(hers.signers('main').sort(), ['alice', 'bob']);
  await hers.ok('verify', '--all');
  await failsCleanly(t, hers, ['combine'], /main already has this change/);
});

t.test('what is shown is escaped for the terminal, and is what is signed', async (t) => {
  const description = 'Fix\x1b[2K\r\n1 file:\n\u202eok';
  const files = { 'run\n  changed b.txt': { mode: '100755', content: 'x' }, 'a.txt': { mode: '120000', content: '/' } };
  const { project, main, fix, his } = withThread({ description, files });
  const shown = [
    'Description:',
    '  | Fix\\x1b[2K\\x0d',
    '  | 1 file:',
    '  | \\u202eok',
    '2 files:',
    '  changed a.txt (now: symbolic link)',
    '  added   run\\n  changed b.txt (executable)',
  ];
  t.same((await his.ok('approve', 'origin/fix')).split('\n').slice(0, 7), shown);
  t.same(his.payload('fix').fingerprint, project.changeFingerprint(main, fix, description));
});

t.test('a later change makes approvals stale, and is never approved unseen', async (t) => {
  const { hers, his } = withThread();
  await his.ok('approve', 'fix');
  his.git('push', '--quiet', 'origin', 'fix');
  hers.git('fetch', '--quiet');
  hers.git('switch', '--quiet', 'fix');
  await hers.change('And more', { 'b.txt': 'more\n' });
  await hers.ok('approve', '-m', 'Fix both');
  hers.git('push', '--quiet');
  await failsCleanly(t, hers, ['combine'], /Approved by alice.\n +Stale: bob signed an earlier version/);
  his.git('fetch', '--quiet');
  await failsCleanly(t, his, ['approve', 'fix'], /origin\/fix proposes something newer/);
  his.git('switch', '--quiet', 'fix');
  t.match(await his.ok('approve', 'origin/fix'), /Fix both\n2 files/);
  t.equal(his.git('status', '--short'), '', 'the checked-out files have followed');
  await his.ok('combine');
  t.equal(his.git('log', '-1', '--format=%s %an', 'main'), 'Fix both Test');
});

for (const format of ['sha1', 'sha256']) {
  t.test(`approvals hold when main has moved on in other files (${format})`, async (t) => {
    const files = { 'dir/x': null, dir: 'now a file', 'grüße/ü': 'new' };
    const { his, moveMain } = withThread({ files, by: [alice, carol], format });
    moveMain({ 'b.txt': 'moved\n' });
    his.git('fetch', '--quiet');
    his.stage({ 'staged.txt': 'staged' });
    his.write({ 'a.txt': 'unstaged' });
    await his.ok('combine', 'fix');
    t.equal(his.id('main~'), his.id('origin/main'));
    t.equal(his.git('status', '--short'), 'M a.txt\nA  staged.txt');
    t.equal(readFileSync(join(his.dir, 'dir'), 'utf8'), 'now a file');
    await his.ok('verify');
  });
}

t.test('when main has changed the same file, the advice is to rebase', async (t) => {
  const { his, moveMain } = withThread({ by: [alice, carol] });
  moveMain({ 'a.txt': 'moved\n' });
  his.git('fetch', '--quiet');
  await failsCleanly(t, his, ['combine', 'fix'], /main has changed "a.txt" too[\s\S]*git rebase origin\/main/);
  await failsCleanly(t, his, ['approve', 'fix'], /main has changed "a.txt" too/);
});

t.test('uncommitted and ignored files in the way stop a combine, in any work tree', async (t) => {
  const { his } = withThread({ files: { 'a.txt': 'fixed\n', '.env': 'theirs' }, by: [alice, carol] });
  his.git('config', 'merge.autoStash', 'true');
  his.write({ 'a.txt': 'my work' });
  await failsCleanly(t, his, ['combine', 'fix'], /uncommitted work[\s\S]*a.txt/);
  his.git('restore', 'a.txt');
  his.write({ '.git/info/exclude': '.env\n', '.env': 'my secret' });
  await failsCleanly(t, his, ['combine', 'fix'], /uncommitted work[\s\S]*\.env/);
  t.equal(readFileSync(join(his.dir, '.env'), 'utf8'), 'my secret');
  rmSync(join(his.dir, '.env'));
  his.git('worktree', 'add', '--quiet', `${his.dir}-fix`, 'fix');
  t.equal((await dehub(['combine'], { cwd: `${his.dir}-fix`, env: his.env })).status, 0);
  t.same([his.git('status', '--short'), readFileSync(join(his.dir, 'a.txt'), 'utf8')], ['', 'fixed\n']);
});

t.test("the original's credential and combine commands work as typed", async (t) => {
  const { hers, his, fix } = withThread();
  hers.git('switch', '--quiet', 'fix');
  await hers.ok('commit', '--as', 'alice', 'credential', '--rev', 'HEAD');
  t.same(hers.payload().fingerprint, hers.payload(fix).fingerprint);
  await hers.change('Second', { 'b.txt': 'second\n' });
  await hers.ok('commit', '--as', 'alice', 'credential', '--start', 'main', '--end', 'HEAD', '--descr', 'Both');
  t.same([hers.payload().commits, `${hers.payload().changeDescription}`], [[fix, hers.id('HEAD~')], 'Both']);
  hers.git('push', '--quiet');
  his.git('fetch', '--quiet');
  his.git('switch', '--quiet', 'fix');
  await his.ok('commit', '--as', 'bob', 'credential', '--rev', 'HEAD');
  t.same(his.signers(), ['alice', 'bob']);
  await his.ok('combine', '--start', 'main', '--end', 'fix', '--onto', 'main');
  t.same([his.signers('main').sort(), `${his.payload('main').description}`], [['alice', 'bob'], 'Both']);
  await his.ok('verify', '--all');
});

t.test("a fingerprint is never signed on someone's word", async (t) => {
  const { project, main, fix, his } = withThread();
  const hidden = project.change(main, { files: { 'a.txt': 'something else' }, by: [alice] });
  const claim = { commits: [fix], change_description: 'Fix it' };
  const edit = (fields) => ({ ...fields, ...claim });
  const lie = project.credential(hidden, { start: main, description: 'Fix it', by: [alice], edit });
  project.setRefs({ fix: project.commit(fix, project.tree(fix), project.git('log', '-1', '--format=%B', lie)) });
  his.git('fetch', '--quiet');
  his.git('switch', '--quiet', 'fix');
  await failsCleanly(
    t,
    his,
    ['commit', 'credential', '--rev', 'HEAD'],
    /fingerprint-mismatch[\s\S]*Nothing was signed/,
  );
});

t.test('nothing lands on a main that does not verify', async (t) => {
  const { his } = withThread({ by: [alice, carol] });
  his.plain('Unsigned', { 'c.txt': 'c' });
  await failsCleanly(t, his, ['combine', 'fix'], /"Unsigned" \[payload-invalid\]/);
});

t.test('a commit that main refused is pushed to a thread, approved, and landed by its author', async (t) => {
  const { hers, his, moveMain } = withThread();
  await hers.change('Straight to main', { 'a.txt': 'hasty\n' });
  hers.git('push', '--quiet', 'origin', 'main:hasty');
  moveMain({ 'b.txt': 'moved\n' });
  his.git('fetch', '--quiet');
  await his.ok('approve', 'hasty');
  his.git('push', '--quiet', 'origin', 'hasty');
  hers.git('fetch', '--quiet');
  hers.write({ 'dir/x': 'my work' });
  await hers.ok('combine', 'hasty');
  t.same([hers.id('main~'), hers.git('status', '--short')], [hers.id('origin/main'), 'M dir/x']);
  await hers.ok('verify');
});

t.test('--onto takes only what the thread adds to that branch, which need not be local yet', async (t) => {
  const { project, fix, his } = withThread();
  project.setRefs({ more: project.change(fix, { files: { 'b.txt': 'more\n' }, description: 'More', by: [alice] }) });
  his.git('fetch', '--quiet');
  t.match(await his.ok('approve', 'more', '--onto', 'fix'), /1 file:\n {2}changed b.txt[\s\S]*combine more --onto fix/);
  await his.ok('combine', 'more', '--onto', 'fix');
  t.same([his.id('fix~'), his.signers('fix').sort()], [fix, ['alice', 'bob']]);
});
