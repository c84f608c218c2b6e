import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { deskOf, failsCleanly, projectOf, TWO_ON_MAIN } from '#support/authors.js';
import { pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { dehub, must, scratch } from '#support/run.js';

const [alice, bob] = [sshPerson('alice'), pgpPerson('bob')];
const project = projectOf([alice, bob], { files: { 'a.txt': 'a\n', 'b.txt': 'b\n' } });

function script(body, path = join(scratch(), 'script')) {
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}
const typing = (text) => ({ GIT_EDITOR: script(`{ printf '${text}'; cat "$1"; } > "$1.new" && mv "$1.new" "$1"`) });

t.test("the original's commands start a project, comment on it and amend, as typed", async (t) => {
  const desk = deskOf(bob);
  desk.stage(policyFiles([bob]));
  await desk.ok('commit', '--as', 'bob', 'change', '--descr', 'Begin');
  desk.git('switch', '--quiet', '-c', 'talk');
  await desk.ok('commit', '--as', 'bob', 'comment', '--comment', 'Helo');
  await desk.ok('commit', '--as', 'bob', 'comment', '--comment', 'Hello', '--amend');
  t.equal(desk.git('log', '--format=%s'), 'Hello\nBegin');
  await desk.ok('verify', '--all');
  const output = await desk.ok('commit', '--anon-pgp-key=bob@example.org', 'comment', '--comment', 'Psst');
  t.match(output, /would refuse talk.*\[access-denied\]/, 'the default rules want an account');
  t.match(desk.payload().credentials[0].pubKeyBody.toString(), 'BEGIN PGP PUBLIC KEY BLOCK');
});

t.test('a change takes what is staged, or with -a every tracked file, and the account is remembered', async (t) => {
  const desk = deskOf(alice, project);
  desk.stage({ 'a.txt': 'staged\n' });
  desk.write({ 'a.txt': 'later\n', 'b.txt': 'unstaged\n', 'sub/new.txt': 'untracked\n' });
  await desk.ok('commit', '-m', 'One', '-m', 'Two');
  t.equal(desk.git('show', 'HEAD:a.txt', 'HEAD:b.txt'), 'staged\nb');
  t.equal(desk.payload().description.toString(), 'One\n\nTwo');
  t.equal(desk.git('config', 'dehub.account'), 'alice');
  const { stdout } = await dehub(['commit', '-am', 'All', '--json'], { cwd: join(desk.dir, 'sub'), env: desk.env });
  t.match(JSON.parse(stdout), { commit: desk.id(), branch: 'main', signers: ['alice'], verified: true });
  t.equal(desk.git('status', '--short'), '?? sub/');
  await desk.ok('verify');
});

t.test('a change that the rules deny is made, and the output says what is missing', async (t) => {
  const desk = deskOf(alice, projectOf([alice, bob], { rules: TWO_ON_MAIN }));
  t.match(await desk.change('Alone', { 'c.txt': 'c' }), /access-denied[\s\S]*only alice[\s\S]*dehub approve/);
  t.equal(desk.git('log', '-1', '--format=%s'), 'Alone');
});

t.test('an amend reuses, edits or replaces the description, and keeps the author', async (t) => {
  const desk = deskOf(alice, project);
  desk.stage({ 'a.txt': '1' });
  desk.git('commit', '--quiet', '-m', 'Old\n\n# kept', '--date=2001-02-03T04:05:06Z', '--author=Ann <ann@example.org>');
  desk.stage({ 'b.txt': '2' });
  await desk.ok('commit', '--amend');
  t.equal(desk.payload().description.toString(), 'Old\n\n# kept');
  await dehub(['commit', '--amend'], { cwd: desk.dir, env: { ...desk.env, ...typing('# a note\\r\\nNot ') } });
  t.equal(desk.payload().description.toString(), 'Not Old\n\n# kept');
  await desk.ok('commit', '--amend', '-m', 'New');
  t.equal(desk.git('log', '--format=%s %an %at', 'origin/main..'), 'New Ann 981173106');
  await desk.ok('verify');
});

t.test('a comment leaves staged work staged, keeps Markdown headings, and cannot replace a change', async (t) => {
  const desk = deskOf(alice, project);
  desk.git('switch', '--quiet', '-c', 'talk');
  desk.stage({ 'a.txt': 'staged' });
  await failsCleanly(t, desk, ['comment', '--amend', '-m', 'x'], /last commit is a change, not a comment/);
  await dehub(['comment'], { cwd: desk.dir, env: { ...desk.env, ...typing('# Title\\n\\nText') } });
  t.equal(desk.payload().comment.toString(), '# Title\n\nText');
  t.equal(desk.git('status', '--short'), 'M  a.txt');
  await desk.ok('verify');
});

t.test('bad input gives one clear message and loses nothing', async (t) => {
  const desk = deskOf(alice, project);
  desk.write({ 'b.txt': 'unstaged\n' });
  await failsCleanly(t, desk, ['commit', '-m', 'x'], /Nothing is staged/);
  desk.stage({ 'a.txt': 'staged\n' });
  await failsCleanly(t, desk, ['commit', '-a', '-m', ' \n'], /--message is empty/);
  await failsCleanly(t, desk, ['commit', '-a', '-F', '/dev/null'], /description is empty/);
  await failsCleanly(t, desk, ['commit'], /description is empty/, { GIT_EDITOR: 'true' });
  await failsCleanly(t, desk, ['commit'], /editor \(false\) failed/, { GIT_EDITOR: 'false' });
  await failsCleanly(t, desk, ['commit'], /no editor can open here. Add -m/, { EDITOR: 'vim' });
  await failsCleanly(t, desk, ['commit', '-am', 'x', '--as', 'alicia'], /no account "alicia".*alice, bob/);
  await failsCleanly(t, desk, ['commit', 'Fix it'], /use -m TEXT/);
  await failsCleanly(t, desk, ['commit', 'comment', '-a'], /--all does not go with a comment/);
  mkdirSync(join(desk.dir, '.git/hooks'), { recursive: true });
  script('! git diff --cached --name-only | grep b.txt', join(desk.dir, '.git/hooks/pre-commit'));
  await failsCleanly(t, desk, ['commit', '-am', 'x'], /pre-commit hook failed/);
  desk.stage({ '.dehub/config.yml': 'acounts: []\n' });
  await failsCleanly(t, desk, ['commit', '-m', 'x'], /config-invalid/);
});

t.test('a conflict, a merge and a replayed change are not committed', async (t) => {
  const desk = deskOf(alice, project);
  await desk.change('Set', { 'a.txt': 'one\n' });
  await desk.change('Unset', { 'a.txt': 'a\n' });
  desk.stage({ 'a.txt': 'one\n' });
  await failsCleanly(t, desk, ['commit', '-m', 'Set'], /\[replay\][\s\S]*Nothing was committed/);
  await desk.ok('commit', '-m', 'Set again');
  desk.git('switch', '--quiet', '-c', 'other', 'origin/main');
  desk.plain('Other', { 'a.txt': 'two\n' });
  t.throws(() => desk.git('merge', 'main'));
  await failsCleanly(t, desk, ['commit', '-am', 'x'], /A merge is in progress/);
  desk.git('merge', '--abort');
  t.throws(() => desk.git('cherry-pick', 'main'));
  await failsCleanly(t, desk, ['commit', '-am', 'x'], /"a.txt" has a conflict/);
  await desk.change('Resolved', { 'a.txt': 'both\n' });
  t.notMatch(desk.git('status'), /cherry-pick/);
});

t.test('after a cancelled passphrase the typed text is kept, and the editor starts from it', async (t) => {
  const carol = pgpPerson('carol');
  const desk = deskOf(carol, projectOf([carol], { files: { 'a.txt': 'a' } }));
  must('gpg', ['--batch', '--pinentry-mode=loopback', '--passphrase=sesame', '--passwd', carol.fingerprint], desk);
  const pinentry = join(scratch(), 'pinentry');
  const answer = (line) =>
    script(`echo OK; while read -r word _; do [ "$word" = GETPIN ] && printf '${line}\\n' || echo OK; done`, pinentry);
  appendFileSync(
    join(carol.home, 'gpg-agent.conf'),
    `pinentry-program ${answer('ERR 83886179 Operation cancelled')}\n`,
  );
  must('gpgconf', ['--kill', 'gpg-agent'], desk);
  desk.write({ 'a.txt': 'changed' });
  await failsCleanly(t, desk, ['commit', '-a'], /cancelled[\s\S]*-F .git\/DEHUB_DESCRIPTION/i, typing('Long story'));
  const draft = join(desk.dir, '.git/DEHUB_DESCRIPTION');
  t.equal(readFileSync(draft, 'utf8'), 'Long story');
  answer('D sesame\\nOK');
  await dehub(['commit', '-a'], { cwd: desk.dir, env: { ...desk.env, GIT_EDITOR: 'true' } });
  t.equal(desk.payload().description.toString(), 'Long story');
  t.notOk(existsSync(draft));
});

t.test('a text file is read as people save it', async (t) => {
  const desk = deskOf(alice, project);
  const file = join(scratch(), 'text');
  for (const encoding of ['utf8', 'utf16le']) {
    writeFileSync(file, Buffer.from('\ufeffGrüße\r\n', encoding));
    await desk.ok('commit', '--allow-empty', '-F', file);
    t.equal(desk.payload().description.toString(), 'Grüße');
  }
});
