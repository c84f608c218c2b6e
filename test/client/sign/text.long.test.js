// Text is signed as the user wrote it, by git's settings. Where git has an answer, git is asked for it.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { fromUtf8, toUtf8 } from '#dist/lib/view/git/encoding.js';
import { deskOf, failsCleanly, projectOf } from '#support/authors.js';
import { sshPerson } from '#support/people.js';
import { dehub, must, mustBytes, run, scratch } from '#support/run.js';
import { homeOf } from '../project/fixture.js';

const alice = sshPerson('alice');
const project = projectOf([alice], { files: { 'a.txt': 'a\n' } });
const latin1 = (text) => Buffer.from(text, 'latin1');

function fileOf(content) {
  const path = join(scratch(), 'text');
  writeFileSync(path, content);
  return path;
}
const typing = (text) => ({ GIT_EDITOR: `f() { cat ${fileOf(text)} "$1" > "$1.new" && mv "$1.new" "$1"; }; f` });
const withEnv = (desk, env, ...args) => dehub(args, { cwd: desk.dir, env: { ...desk.env, ...env } });
const signed = (desk, revision) => `${desk.payload(revision).description ?? desk.payload(revision).comment}`;

t.test('the comment character, the clean-up mode, the template and -s give the text that git gives', async (t) => {
  const desk = deskOf(alice, project);
  const MESSY = '\n#12 Fix it  \n\n\n; aside\nWhy.\t\n# note\n';
  const CUT = `${MESSY}# ------------------------ >8 ------------------------\nbelow\n`;
  const cases = [
    [{}, typing(MESSY)],
    [{ 'core.commentChar': ';' }, typing(MESSY)],
    [{ 'core.commentChar': 'auto', 'commit.template': fileOf('#12\n') }, typing(MESSY)],
    [{ 'commit.template': fileOf('\n# Say why.\nTicket:\n') }, typing('Title\n')],
    [{ 'commit.cleanup': 'scissors' }, typing(MESSY)],
    [{ 'commit.cleanup': 'scissors' }, typing(CUT)],
    [{ 'commit.cleanup': 'whitespace' }, typing(MESSY)],
    [{ 'commit.cleanup': 'verbatim' }, typing(MESSY)],
    [{ 'commit.cleanup': 'strip', 'core.commentChar': ';' }, {}, '-m', MESSY],
    [{ 'commit.cleanup': 'scissors' }, {}, '-F', fileOf(CUT)],
    ...['Fix: it', 'A\n\nProse.', 'A\n\nFixes: 1\n more', 'A\n\nSigned-off-by: Test <test@example.org>']
      .concat('A\n\nSigned-off-by: B <b@example.org>\n[reworded]')
      .map((text) => [{}, {}, '-s', '-m', text]),
  ];
  for (const [settings, editor, ...args] of cases) {
    const env = { ...desk.env, ...editor, GIT_CONFIG_COUNT: Object.keys(settings).length };
    for (const [at, [key, value]] of Object.entries(settings).entries())
      Object.assign(env, { [`GIT_CONFIG_KEY_${at}`]: key, [`GIT_CONFIG_VALUE_${at}`]: value });
    must('git', ['commit', '--allow-empty', '--no-status', ...args], { cwd: desk.dir, env });
    const byGit = /\n\n(.*)/s.exec(desk.git('cat-file', 'commit', 'HEAD'))[1];
    desk.git('reset', '--quiet', 'origin/main');
    await withEnv(desk, env, 'commit', '--allow-empty', ...args);
    t.equal(signed(desk), byGit, JSON.stringify([settings, args]));
  }
  desk.stage({ 'a.txt': 'b' });
  desk.git('config', 'commit.template', fileOf('Title\n# Say why.\n'));
  await failsCleanly(t, desk, ['commit', '-s'], /template was not edited/, { GIT_EDITOR: 'true' });
  desk.git('config', 'commit.template', 'gone');
  await failsCleanly(t, desk, ['commit'], /Cannot read the template "gone"/, { GIT_EDITOR: 'true' });
  desk.git('config', 'core.commentChar', ';');
  for (const title of ['#12 Fix', '; Fix']) await desk.ok('commit', '--allow-empty', '-m', title);
  t.equal(desk.git('log', '-2', '--format=[%s]'), '[ ; Fix]\n[#12 Fix]', 'only a head that git would drop is indented');
  desk.stage({ 'a.txt': 'c' });
  await withEnv(desk, typing('# Title\n; aside\nBreak  \nhere'), 'comment');
  t.equal(signed(desk), '# Title\nBreak  \nhere');
  desk.git('config', 'commit.cleanup', 'tidy');
  await failsCleanly(t, desk, ['commit', '-m', 'x'], /commit.cleanup is "tidy"/);
});

t.test('encodings are read and written as iconv has them', async (t) => {
  const samples = { 'latin-1': 'Café', CP1252: '“5 €”', 'KOI8-R': 'Привет', CP932: '表示', eucJP: '日本', GBK: '模' };
  for (const [name, text] of Object.entries(samples)) {
    const bytes = mustBytes('iconv', ['-f', 'UTF-8', '-t', name.replace('latin-', 'latin')], { input: text });
    t.same([`${toUtf8(bytes, name)}`, fromUtf8(Buffer.from(text), name)], [text, bytes], name);
  }
  t.equal(`${toUtf8(fromUtf8(Buffer.from('é 日本'), 'latin1'), 'latin1')}`, 'é 日本');
});

t.test('texts and names in i18n.commitEncoding are signed as UTF-8', async (t) => {
  const desk = deskOf(alice, project);
  const shell = (line) => run('sh', ['-c', `E=$(printf '\\351'); ${line}`], { cwd: desk.dir, env: desk.env });
  const file = fileOf(latin1('Café\n'));
  t.match(await shell('dehub commit --allow-empty -m "Caf$E"'), { status: 2, stderr: /not UTF-8.*commitEncoding/ });
  t.match(await desk.ok('commit', '--allow-empty', '-F', file), /warning: The text is not UTF-8/);
  t.same(desk.payload().description, latin1('Café'));

  desk.git('config', 'i18n.commitEncoding', 'ISO-8859-1');
  const last = () => [signed(desk), /^author (.*) <.*\ncommitter (.*) </m.exec(desk.git('cat-file', '-p', 'HEAD'))[1]];
  await shell(`GIT_AUTHOR_NAME=Ren$E dehub commit --allow-empty -m "$E" --message="$(printf '\\350')"`);
  t.same(last(), ['é\n\nè', 'René']);
  await withEnv(desk, typing(latin1('Thé, ')), 'commit', '--amend');
  t.same(last(), ['Thé, é\n\nè', 'René']);
  t.match(readFileSync(join(desk.dir, '.git/COMMIT_EDITMSG'), 'latin1'), 'Thé, é');

  appendFileSync(join(desk.dir, '.git/config'), latin1('[user]\nname = Zoé\n'));
  Object.assign(desk.env, { GIT_AUTHOR_NAME: undefined, GIT_COMMITTER_NAME: undefined });
  desk.git('commit', '--quiet', '--allow-empty', '-F', file);
  await desk.ok('commit', '--amend', '--no-edit', '-s');
  t.same(last(), ['Café\n\nSigned-off-by: Zoé <test@example.org>', 'Zoé']);
  await desk.ok('tag', 'v1', '-F', file);
  t.match(desk.git('cat-file', '-p', 'v1'), /tagger Zoé <.*\n\nCafé\n/);
  desk.git('switch', '--quiet', '-c', 'talk');
  await desk.ok('comment', '-F', file);
  t.same(last(), ['Café', 'Zoé']);
  desk.git('config', 'i18n.commitEncoding', 'EUC-JP');
  await failsCleanly(t, desk, ['comment', '-F', file], /cannot be read as "EUC-JP"/);
});

t.test('in version 2, what git wrote in another encoding is shown, merged and landed as it was meant', async (t) => {
  const home = homeOf(alice);
  await home.ok('create', join(home.cwd, 'remote.git'), 'work', '--account', 'alice', '--key', alice.keyFile);
  const work = home.in('work');
  work.git('config', 'i18n.commitEncoding', 'latin1');
  work.git('config', 'core.commentChar', ';');
  work.git('switch', '--quiet', '-c', 'menu');
  work.commit('a');
  work.git('commit', '--amend', '-F', fileOf(latin1('Thé')));
  t.match((await work.ok('log', '--json')).commits[0], { text: 'Thé', unsigned: { head: 'Thé' } });
  await work.ok('combine', '--yes');
  t.match(work.git('cat-file', 'commit', 'main'), /\n\nThé$/);
  work.commit('a', 'other');
  t.throws(() => work.git('merge', 'main', '-F', fileOf(latin1('#2 Fusé\n\n#3 too'))));
  work.git('add', 'a');
  await work.ok('commit', '--no-edit');
  t.match(work.git('cat-file', 'commit', 'HEAD'), /\n\n#2 Fusé\n\n#3 too$/);
});
