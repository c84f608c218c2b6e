import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { pgpPerson, sshPerson } from '#support/people.js';
import { homeOf } from './fixture.js';

const [alice, bob, mallory] = [sshPerson('alice'), pgpPerson('bob'), sshPerson('mallory')];
const [aliceHome, bobHome] = [homeOf(alice), homeOf(bob)];
const { url } = await aliceHome.ok('create', 'project.git', '--account', '* al,"ice"', '--json');
const [hers, his] = [aliceHome.in('project'), bobHome.in('project')];
const signersOf = ({ cwd }) => readFileSync(join(cwd, '.git/dehub-allowed-signers'), 'utf8');

t.test('a reader is told how to join, and once added, pulls and works with plain git', async (t) => {
  bobHome.git('config', '--global', 'pull.ff', 'only');
  const global = bobHome.git('config', '--global', '--list');
  t.match(await bobHome.ok('clone', url), /To join, send a member your public key/);
  t.notMatch(his.config(), /gpgsign|signingkey/);
  t.equal(his.git('log', '-1', '--format=%G? %GS'), 'G %2A%20al%2C%22ice%22');

  writeFileSync(join(aliceHome.cwd, 'bob.asc'), bob.publicKey);
  await hers.ok('account', 'add', 'bob', '--key', '../bob.asc');
  hers.git('commit', '-m', 'Add bob');
  hers.git('push');
  bob.gpg(['--quick-add-key', bob.fingerprint, 'ed25519', 'sign']);
  t.match(await his.ok('pull'), /git signs your commits and tags as bob/);
  t.notMatch(await his.ok('pull'), /git signs/, 'it is said once');

  his.git('switch', '--quiet', '--create', 'topic');
  his.commit('topic');
  his.git('push');
  t.equal(his.git('rev-parse', '--abbrev-ref', '@{upstream}'), 'origin/topic');
  his.git('switch', '--quiet', 'main');
  his.git('merge', '--no-ff', '--no-edit', 'topic');
  const first = hers.commit('first');
  hers.git('push', 'origin', 'main', 'main:refs/heads/reviews/1');
  his.git('pull');
  t.same([his.id('HEAD^1'), his.git('rev-list', '--count', '--merges', 'HEAD')], [first, '1']);
  t.notMatch(his.git('branch', '--all'), 'reviews');
  his.git('tag', '-a', '-m', 'One', 'v1');
  t.doesNotThrow(() => his.git('push', 'origin', 'main', 'v1'), 'git does not sign with the subkey that main lacks');
  t.equal(bobHome.git('config', '--global', '--list'), global);

  hers.git('push', 'origin', 'main:refs/heads/reviews/notes');
  await his.ok('fetch');
  t.notMatch(his.config(), '^refs/heads/reviews', 'an ordinary branch is never hidden');
});

t.test('undo puts back what was there, and a fetch respects both that and later changes', async (t) => {
  aliceHome.git('clone', '--quiet', url, 'plain');
  const plain = aliceHome.in('plain');
  plain.git('config', 'pull.rebase', 'false');
  const sorted = () =>
    plain
      .config()
      .replace(/dehub\.prime.*/, '')
      .split('\n')
      .filter(Boolean)
      .sort();
  const before = sorted();
  t.match(await plain.ok('setup'), /pull\.rebase = merges/);
  t.match(await plain.ok('setup', '--undo'), /Put back/);
  await plain.ok('pull');
  t.same(sorted(), before);

  await plain.ok('setup');
  plain.git('config', 'tag.gpgSign', 'false');
  await plain.ok('fetch');
  t.match(await plain.ok('setup', '--undo', '--json'), { left: ['tag.gpgSign'] });
  t.equal(plain.git('config', 'tag.gpgSign'), 'false');
});

t.test('a login for a fork that lags behind brings no removed key back', async (t) => {
  const carol = sshPerson('carol');
  await hers.ok('pull');
  await hers.ok('account', 'add', 'carol', '--key', `${carol.keyFile}.pub`);
  hers.git('commit', '-m', 'Add carol');
  aliceHome.git('clone', '--quiet', '--bare', hers.cwd, 'fork.git');
  hers.git('remote', 'add', '--fetch', 'fork', '../fork.git');
  await hers.ok('setup', 'fork');
  t.match(signersOf(hers), 'carol', 'a fork that is ahead may add one');
  await hers.ok('account', 'remove', 'carol');
  hers.git('commit', '-m', 'Remove carol');
  hers.git('push');
  await hers.ok('fetch');
  t.notMatch(signersOf(hers), 'carol');
  await hers.ok('setup', 'fork');
  t.notMatch(signersOf(hers), 'carol');
  hers.git('remote', 'remove', 'fork');
});

t.test('the list of signers comes from no main that does not verify', async (t) => {
  await hers.ok('pull');
  const listed = signersOf(hers);
  await hers.ok('account', 'add', 'mallory', '--key', `${mallory.keyFile}.pub`);
  hers.git('commit', '--no-gpg-sign', '-m', 'Forged');
  hers.git('-C', url, 'fetch', hers.cwd, 'main:main');
  t.match(await hers.dehub('fetch'), { status: 1, stderr: /signature-missing/ });
  hers.git('fetch');
  t.match(await hers.dehub('setup'), { status: 1, stderr: /Nothing was set up/ });
  t.equal(signersOf(hers), listed);
});
