// Finding all that a stolen key has signed.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { anonymously, pgpPerson, policyFiles } from '#support/people.js';
import { Project } from '#support/project.js';
import { policyFiles2, started2 } from '#support/project2.js';
import { dehub, git, scratch } from '#support/run.js';
import { alice, bob, carol, posing, spare } from '../view/audit/fixture.js';

const log = (dir, ...args) => dehub(['log', '--signer', ...args], { cwd: dir });
const json = async (dir, ...args) => JSON.parse((await log(dir, ...args, '--json')).stdout);

/** By each object's id: its type, its place, and its signatures. */
async function found(dir, ...args) {
  const { signed } = await json(dir, ...args);
  const told = ({ role, account, check, keyNotOnMain }) =>
    `${role}:${account}${keyNotOnMain ? ':branch-key' : ''}${check === 'valid' ? '' : `:${check}`}`;
  return Object.fromEntries(
    signed.map(({ id, type, ref, mergedIn, signatures }) => [
      id,
      [type, ref.replace('refs/', ''), mergedIn && 'merged', ...signatures.map(told)].filter(Boolean).join(' '),
    ]),
  );
}

const { project, prime } = started2([alice, bob]);
const { dir } = project;
const side = project.signed(prime, { files: { side: '1' }, by: bob });
const approved = project.signed(prime, { files: { a: '1' }, by: alice, approvals: [alice, bob] });
const merge = project.signed([approved, side], { files: { side: '1' }, by: alice });
const removal = project.signed(merge, { files: { ...policyFiles2([alice]), [bob.keyPath]: null }, by: alice });
const comment = project.comment(prime, { by: [bob] });
const approval = project.approve(comment, { start: prime, description: 'Tidy', by: [bob], branch: 'main' });
const nameless = project.comment(approval, { by: [anonymously(bob)] });
const refused = project.signed(removal, { files: { b: '1' }, by: bob });
const disguise = project.signed(prime, {
  files: policyFiles2([alice, posing(spare, 'bob'), { ...bob, id: 'eve' }]),
  by: alice,
});
const asEve = project.comment(disguise, { by: [posing(bob, 'eve')] });
const impostor = project.signed(asEve, { files: { c: '1' }, by: spare });
const altered = project.signed(prime, {
  files: { d: '1' },
  by: alice,
  approvals: [bob],
  before: (text) => `${text}More\n`,
});
const [tag, gitTag] = [project.tag('v1', merge, { by: [alice, bob] }), project.signedTag('v2', merge, { by: bob })];
const onlyTagged = project.signed(prime, { files: { e: '1' }, by: bob });
project.setRefs({
  main: removal,
  'reviews/1': nameless,
  late: refused,
  own: impostor,
  altered,
  'refs/tags/v1': tag,
  'refs/tags/v2': gitTag,
  'refs/tags/light': onlyTagged,
  'refs/tags/blob': project.write('blob', 'no commit'),
});

const BY_KEY = {
  [tag]: 'tag tags/v1 credential:bob',
  [gitTag]: 'tag tags/v2 git:bob',
  [prime]: 'change heads/main approval:bob',
  [approved]: 'change heads/main approval:bob',
  [side]: 'change heads/main merged git:bob',
  [comment]: 'comment heads/reviews/1 credential:bob',
  [approval]: 'credential heads/reviews/1 approval:bob',
  [nameless]: 'comment heads/reviews/1 credential:null',
  [refused]: 'change heads/late git:null',
  [asEve]: 'comment heads/own credential:eve:branch-key',
  [altered]: 'change heads/altered approval:bob:invalid',
  [onlyTagged]: 'change tags/light git:bob',
};

t.test('a removed key is found wherever it signed, under any name or none', async (t) => {
  for (const key of [bob.keyId, bob.keyId.slice(0, 23), `${bob.keyFile}.pub`, bob.publicKey])
    t.strictSame(await found(dir, key, '--all'), BY_KEY, key);
});

t.test('an account stands for its keys, and for whatever signed in its name', async (t) => {
  t.strictSame(await found(dir, 'bob', '--all'), { ...BY_KEY, [impostor]: 'change heads/own git:bob:branch-key' });
  t.match(await json(dir, 'bob', '--all'), { keys: [bob.keyId], more: false, complete: true });
});

t.test('without --all it searches one revision or range, with what that merges in', async (t) => {
  t.same(Object.keys(await found(dir, 'bob')).sort(), [approved, side, prime].sort());
  t.same(Object.keys(await found(dir, 'bob', `${approved}..main`)), [side]);
  const { stdout, stderr } = await log(dir, 'bob', '-n', '1', '--oneline');
  t.match(stdout, /^\w{7} [\d-]{10} change on main: Commit \d+ \[approved for main\]\n$/);
  t.match(stderr, /Found signatures on 3 of 5 commits.*There are more.*Add --all/s);
});

t.test("a clone's reviews are searched too, and a shallow clone says what it lacks", async (t) => {
  const clone = scratch('clone');
  git(clone, 'clone', '--quiet', '--depth=2', '--no-tags', `file://${dir}`, '.');
  t.match(await log(clone, bob.keyId, '--all'), { status: 0, stderr: 'shallow' });
  git(clone, 'fetch', '--quiet', '--unshallow', 'origin', 'main', 'reviews/1:refs/dehub/remotes/origin/reviews/1');
  t.match(
    (await log(clone, 'bob', '--all')).stdout,
    /comment on origin\/reviews\/1: .*\n {2}signed, as bob, key SHA256:/,
  );
});

t.test('a PGP key is found by any of its ids, and by its file once it is revoked, also in version 1', async (t) => {
  const dave = pgpPerson('dave');
  const old = new Project();
  const keyAt = (person) => policyFiles([alice, { ...person, keyPath: 'people/dave.asc' }]);
  const first = old.change(undefined, { files: keyAt(dave), by: [dave] });
  dave.gpg(['--quick-add-key', dave.fingerprint, 'ed25519', 'sign']);
  const exported = () => dave.gpg(['--armor', '--export']).toString();
  const subkey = [
    ...dave
      .gpg(['--with-colons', '--list-keys'])
      .toString()
      .matchAll(/^fpr:+(\w+):/gm),
  ][1][1];
  const renewed = old.change(first, { files: keyAt({ ...dave, publicKey: exported() }), by: [alice] });
  const bySubkey = old.change(renewed, { files: { a: '1' }, by: [dave] });
  const certificate = readFileSync(join(dave.home, 'openpgp-revocs.d', `${dave.fingerprint}.rev`), 'utf8');
  dave.gpg(['--import'], certificate.replace(':-----BEGIN', '-----BEGIN'));
  old.setRefs({ main: old.change(bySubkey, { files: keyAt({ ...dave, publicKey: exported() }), by: [alice] }) });
  const file = join(scratch('key'), 'revoked.asc');
  writeFileSync(file, exported());

  const expected = { [first]: 'change heads/main credential:dave', [bySubkey]: 'change heads/main credential:dave' };
  const spaced = dave.fingerprint.replace(/.{4}/g, '$& ').toLowerCase();
  for (const key of ['dave', spaced, `0x${dave.keyId}`, subkey, subkey.slice(-16), file])
    t.strictSame(await found(old.dir, key, '--all'), expected, key);
});

t.test('a slip is not taken for a key that signed nothing', async (t) => {
  t.match(await log(dir, 'bobb', '--all'), { status: 2, stderr: 'Did you mean "bob"?' });
  t.match(await log(dir, 'missing.pub', '--all'), { status: 2, stderr: 'no such file' });
  t.match(await log(dir, 'HEAD', '--all'), { status: 2, stderr: 'no usable public key' });
  t.match(await log(dir, bob.keyFile, '--all'), { status: 2, stderr: 'SECRET' });
  t.match(await log(dir, 'bob', '--all', 'main'), { status: 2, stderr: 'not both' });
  t.match(await dehub(['log', '--all'], { cwd: dir }), { status: 2, stderr: '--signer' });
  t.match(await log(dir, carol.keyId, '--all'), { status: 0, stdout: /^$/, stderr: 'No config of main has listed' });
});
