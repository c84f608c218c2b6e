import { existsSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { run } from '#support/run.js';
import { startServer } from '#support/server.js';
import { onTerminal } from '#support/terminal.js';
import { writeFiles } from '#support/work-tree.js';
import { homeOf } from './fixture.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const server = await startServer(t, { env: { DEHUB_MAX_PUSH_REFS: '120' } });
const home = homeOf(alice);
const admin = home.with({ DEHUB_TOKEN: server.token });
const urlOf = (name) => `${server.url}/${name}.git`;
const refsOf = (name) => home.git('ls-remote', '--refs', server.remote(name));

t.test('the quick start works after a missing token, a wrong one and a server that is down', async (t) => {
  const url = urlOf('project');
  t.match(await home.dehub('create', url), { status: 2, stderr: /DEHUB_TOKEN/ });
  const wrong = await home.with({ DEHUB_TOKEN: 'wrong-secret' }).dehub('create', url);
  t.match(wrong, { status: 1, stderr: /does not take that token/ });
  t.notMatch(wrong.output, 'wrong-secret');
  const gone = await startServer(t);
  await gone.stop();
  t.match(await admin.dehub('create', `${gone.url}/project.git`), { status: 1, stderr: /Could not reach/ });
  t.notOk(existsSync(join(home.cwd, 'project')), 'nothing was made');

  const created = await home.ok('create', server.remote('project'), '--account', 'alice', '--json');
  t.match(created, { url, page: `${server.url}/project`, clone: `dehub clone ${url}#${created.prime}` });
  t.equal((await run('grep', ['-r', server.token, home.cwd])).status, 1, 'the token is stored nowhere');
  const project = home.in('project');
  const hello = project.commit('hello.txt');
  project.git('push');
  t.match(refsOf('project'), `${hello}\trefs/heads/main`);
  t.equal((await server.api('GET', '/repos/project')).body.visibility, 'private');
  t.match(await project.ok('create', url, '--json'), { started: false, prime: created.prime }, 'again, with no token');

  project.git('push', 'origin', 'main:refs/heads/reviews/1');
  t.throws(() => project.git('push', 'origin', ':reviews/1'), /access-denied/);

  const before = refsOf('project');
  t.match(await admin.dehub('create', url, 'second', '--public'), { status: 1, stderr: /holds another project/ });
  t.equal(refsOf('project'), before);
  t.equal((await server.api('GET', '/repos/project')).body.visibility, 'private');
});

t.test('it proposes a key only if one is obvious, and names a committer whom git cannot', async (t) => {
  const several = homeOf(alice, bob);
  t.match(await several.dehub('create', 'a.git'), { status: 2, stderr: /--key \S+alice.*--key \S+bob/s });
  t.match(await homeOf().dehub('create', 'a.git'), { status: 2, stderr: /ssh-keygen/ });
  several.git('config', '--global', 'user.signingKey', join(several.cwd, '.ssh/bob'));
  several.git('config', '--global', 'user.email', '12+Robert@example.org');
  several.git('config', '--global', 'user.useConfigOnly', 'true');
  const unnamed = Object.fromEntries(['AUTHOR', 'COMMITTER'].map((role) => [`GIT_${role}_NAME`, undefined]));
  const { setUp } = await several.with(unnamed).ok('create', 'a.git', '--json');
  t.match(setUp, { signer: { account: 'robert', key: bob.keyId }, settings: [{ name: 'user.name', value: 'robert' }] });
  const project = several.in('a');
  project.git('commit', '--allow-empty', '--no-gpg-sign', '-m', 'Unsigned');
  t.throws(() => project.git('push'), /signature-missing/, 'a folder gets the hook');
  t.match(await project.dehub('create', 'inside.git'), { status: 2, stderr: /outside the project/ });
});

t.test('adopting keeps every branch and tag, and an old line goes on', async (t) => {
  home.git('init', '--quiet', '--initial-branch=master', 'old');
  const old = home.in('old');
  const root = old.commit('root');
  const on = (place, branch, file) => {
    place.git('switch', '--quiet', branch);
    const id = place.commit(file);
    place.git('switch', '--quiet', 'master');
    return id;
  };
  const tags = Array.from({ length: 230 }, (_, number) => `tags/v${number}`);
  const branches = ['4.x', 'ahead', 'behind', 'split', 'reviews/7', 'a/b'].map((name) => `heads/${name}`);
  const input = [...tags, ...branches].map((name) => `create refs/${name} ${root}\n`).join('');
  await run('git', ['update-ref', '--stdin'], { cwd: old.cwd, input });
  old.git('tag', '-a', '-m', 'A tree', 'tree', 'HEAD^{tree}');
  old.git('tag', 'blob', 'HEAD:root');
  on(old, '4.x', 'four');
  const line = on(old, '4.x', '.dehub/stray');
  home.git('clone', '--quiet', 'old', 'work');
  home.git('clone', '--quiet', '--branch', '4.x', 'old', 'follower');
  const work = admin.in('work');
  const [ahead, mine] = [on(work, 'ahead', 'mine'), on(work, 'split', 'mine too')];
  for (const name of ['behind', 'a', 'Main']) work.git('branch', name, root);
  const [behind, theirs, trunk] = [on(old, 'behind', 'theirs'), on(old, 'split', 'theirs too'), old.commit('newer')];
  old.git('tag', 'late');
  writeFiles(work.cwd, { root: 'edited', staged: 'staged' });
  work.git('add', 'staged');

  const output = await work.ok('create', urlOf('work'));
  t.match(output, /master, renamed main.*split-local \(your split.*Left out.*refs\/heads\/Main/s);
  const expected = {
    'heads/main': work.id('main'),
    'heads/4.x': line,
    'heads/a/b': root,
    'heads/a-local': root,
    'heads/ahead': ahead,
    'heads/behind': behind,
    'heads/reviews-7-old': root,
    'heads/split': theirs,
    'heads/split-local': mine,
    'tags/late': trunk,
    ...Object.fromEntries(tags.map((name) => [name, root])),
    'tags/tree': old.id('refs/tags/tree'),
    'tags/blob': old.id('blob'),
  };
  const published = refsOf('work').split('\n');
  t.same(Object.fromEntries(published.map((entry) => entry.split('\trefs/').reverse())), expected);
  t.same([work.id('main^'), work.id('split'), work.id('Main'), work.id('late')], [trunk, mine, root, trunk]);
  t.equal(work.git('status', '--short'), 'M root\nA  staged');
  t.equal(work.git('remote', 'get-url', 'old-origin'), old.cwd);

  t.match(await work.dehub('adopt', 'nothing'), { status: 2, stderr: /It keeps: 4\.x/ });
  t.match(await work.dehub('adopt', 'split'), { status: 1, stderr: /git branch -m split split-mine/ });
  work.git('commit', '--all', '-m', 'Not pushed');
  const adopted = await work.ok('adopt', '4.x', '--json');
  t.match(adopted, { commit: work.id('4.x'), main: work.id('origin/main'), oldTip: line });
  t.equal(work.git('diff', '--name-only', line, '4.x', '--', ':!.dehub'), '');
  t.equal(work.id('4.x:.dehub'), work.id('main:.dehub'));
  t.match(await work.dehub('adopt', '4.x'), { status: 1, stderr: /adopted already/ });
  work.git('switch', '--quiet', '4.x');
  const fix = work.commit('fix');
  work.git('push');
  const follower = home.in('follower');
  follower.git('pull', '--ff-only', server.remote('work'), '4.x');
  t.equal(follower.id(), fix);
});

t.test('a bare repository that holds the old history is adopted in place', async (t) => {
  home.git('init', '--quiet', '--bare', '--object-format=sha256', 'place.git');
  home.git('init', '--quiet', '--initial-branch=master', '--object-format=sha256', 'place');
  const place = home.in('place');
  const old = place.commit('old');
  place.git('remote', 'add', 'origin', '../gone.git');
  t.match(await place.dehub('create', '../place.git'), { status: 1, stderr: /--no-fetch/ });
  place.git('remote', 'set-url', 'origin', '../place.git');
  place.git('push', '--quiet', 'origin', 'master');
  place.git('-C', '../place.git', 'tag', 'unknown', 'master');
  t.match(await place.dehub('create', '../place.git', '--no-fetch'), { status: 1, stderr: /would not be kept/ });
  t.match(await place.ok('create', '../place.git', '--json'), {
    oldRemote: null,
    kept: [{ ref: 'refs/heads/master', id: old }],
  });
  t.notMatch(await home.ok('clone', 'place.git', 'place-again'), /refused/);
});

t.test('on a terminal it hides the token, asks before it publishes, and offers to make a key', async (t) => {
  const newcomer = homeOf();
  newcomer.git('init', '--quiet', 'notes');
  const notes = newcomer.in('notes');
  notes.commit('private');
  const desk = { dir: notes.cwd, env: { ...notes.env, GIT_TERMINAL_PROMPT: '1' } };
  const line = `dehub create ${urlOf('notes')}`;
  const token = { 'admin token': `${server.token}\n` };
  const before = [notes.config(), notes.git('show-ref')];
  const declined = await onTerminal(desk, line, { ...token, 'Publish all this?': '\n' });
  t.match(declined, { status: 1, output: /Nothing was published/ });
  t.notMatch(declined.output, server.token);
  t.same([notes.config(), notes.git('show-ref')], before);
  const key = { 'Make the SSH key': '\n', 'no passphrase': 'a secret\n', 'again:': 'a secret\n' };
  const answers = {
    ...token,
    'Publish all this?': 'y\n',
    ...key,
    'called?': 'carol\n',
    'Enter passphrase:': 'a secret\n',
  };
  t.match(await onTerminal(desk, line, answers), { status: 0, output: /as carol.*main is published/s });
});
