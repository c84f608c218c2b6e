// The eight steps, each in both directions.
import t from 'tap';
import { pusherInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { anonymously, pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { message } from '#support/project.js';
import { started, twoOnMain } from '#support/verdicts.js';

const [alice, bob, mallory] = [pgpPerson('alice'), sshPerson('bob'), sshPerson('mallory')];
const { project, prime } = started([alice, bob], '', inMemory());

async function fresh(t, base = prime, source = project) {
  const push = pusherInMemory(t, source);
  if ((await push({ main: base })) !== 'accepted') throw new Error(push.last);
  return push;
}
const change = (parent, more) => project.change(parent, { files: { 'a.txt': 'a' }, by: [alice], ...more });

t.test('a merge is refused, and the same work in one line is taken', async (t) => {
  const push = await fresh(t);
  const [left, right] = [change(prime), change(prime, { files: { b: 'b' } })];
  const text = project.messageOf(right);
  t.equal(await push({ main: project.commit([left, right], project.tree(left, { b: 'b' }), text) }), 'merge-commit');
  t.equal(await push({ main: project.commit([left], project.tree(left, { b: 'b' }), text) }), 'accepted');
  const pulled = project.commit([right, left], project.tree(left, { b: 'b' }), 'Merge');
  t.equal(await push({ main: pulled }), 'merge-commit', 'a merge by git pull is not called a rewrite');
});

t.test('a plain commit is refused with the command that signs it, even under a good one', async (t) => {
  const push = await fresh(t);
  const plain = project.plain(prime, { x: 'x' }, 'Fix \x1b[2J it\n\nSigned-off-by: Alice\n');
  t.equal(await push({ main: change(plain) }), 'payload-invalid');
  t.match(push.last, `dehub refused main: commit ${plain.slice(0, 7)} "Fix \\x1b[2J it" [payload-invalid]`);
  t.match(push.last, 'dehub sign');
});

t.test('comments and credentials keep the tree', async (t) => {
  const push = await fresh(t);
  const [base, files] = [change(prime), { smuggled: 'x' }];
  const approval = { start: prime, description: 'All of it', by: [bob] };
  t.equal(await push({ talk: project.comment(base, { by: [bob], files }) }), 'unexpected-changes');
  t.equal(await push({ talk: project.credential(base, { ...approval, files }) }), 'unexpected-changes');
  t.equal(await push({ talk: project.credential(project.comment(base, { by: [bob] }), approval) }), 'accepted');
});

t.test('the fingerprint covers the text, and each path, mode and content', async (t) => {
  const push = await fresh(t);
  const good = change(prime);
  const text = project.messageOf(good);
  const others = [
    { 'a.txt': 'b' },
    { 'A.txt': 'a' },
    { 'a.txt': { mode: '100755', content: 'a' } },
    { 'a.txt': 'a', b: '' },
    {},
  ];
  for (const files of others) {
    t.equal(await push({ main: project.commit(prime, project.tree(prime, files), text) }), 'fingerprint-mismatch');
  }
  const reworded = (field) => ({ by: [alice], edit: (fields) => ({ ...fields, [field]: 'Other' }) });
  t.equal(await push({ main: change(prime, reworded('description')) }), 'fingerprint-mismatch');
  t.equal(await push({ talk: project.comment(prime, reworded('comment')) }), 'fingerprint-mismatch');
  t.equal(
    await push({ main: project.commit(prime, project.tree(good), text.replace(/^.*/, 'Another head')) }),
    'accepted',
  );
  t.match(push.last, /first line of commit \w+ is not signed/);
});

t.test('a submodule counts whatever .gitmodules says', async (t) => {
  const push = await fresh(t);
  const modules = '[submodule "lib"]\n\tpath = lib\n\turl = ../lib\n\tignore = all\n';
  const base = change(prime, { files: { '.gitmodules': modules, lib: { mode: '160000', id: '1'.repeat(40) } } });
  const moved = { lib: { mode: '160000', id: '2'.repeat(40) } };
  const silent = project.messageOf(change(base, { files: {} }));
  t.equal(await push({ main: project.commit(base, project.tree(base, moved), silent) }), 'fingerprint-mismatch');
  t.equal(await push({ main: change(base, { files: moved }) }), 'accepted');
});

t.test('every credential must be valid for the account that it names', async (t) => {
  const push = await fresh(t);
  const as = (person, fields) => ({ sign: (data) => ({ ...person.sign(data), ...fields }) });
  const wrongData = { sign: () => bob.sign(Buffer.from('something else')) };
  const cases = [
    [[mallory], 'account-unknown'],
    [[as(mallory, { account: 'bob' })], 'key-unknown'],
    [[as(bob, { account: 'alice' })], 'key-unknown'],
    [[as(mallory, { account: 'bob', pub_key_id: bob.keyId })], 'signature-invalid'],
    [[as(anonymously(pgpPerson('eve')), { account: 'alice' })], 'key-unknown'],
    [[alice, wrongData], 'signature-invalid'],
    [[alice, anonymously(wrongData)], 'signature-invalid'],
    [[as(alice, { body: 'not base64!' })], 'signature-invalid'],
    [[{ sign: (data) => bob.sign(data, 'git') }], 'signature-invalid'],
    [[anonymously(alice)], 'access-denied'],
    [[], 'access-denied'],
    [[alice, bob, anonymously(mallory)], 'accepted'],
  ];
  for (const [by, code] of cases) t.equal(await push({ main: change(prime, { by }) }), code);
});

t.test("the parent's rules judge a commit, and the refusal names the rule", async (t) => {
  const strict = started([alice, bob], twoOnMain, inMemory());
  const push = await fresh(t, strict.prime, strict.project);
  const relax = (by) => strict.project.change(strict.prime, { files: policyFiles([alice, bob]), by });
  t.equal(await push({ main: relax([alice, alice]) }), 'access-denied');
  t.match(push.last, /\.dehub\/config\.yml:\d+/);
  t.equal(
    await push({ main: strict.project.change(relax([alice, bob]), { files: { a: '' }, by: [bob] }) }),
    'accepted',
  );

  const other = await fresh(t);
  t.equal(
    await other({ main: change(prime, { files: policyFiles([alice, mallory]), by: [mallory] }) }),
    'account-unknown',
  );
});

t.test('a key file that changes takes effect in the next commit, though the config is the same', async (t) => {
  const push = await fresh(t);
  const newBob = { sign: (data) => ({ ...mallory.sign(data), account: 'bob' }) };
  const rotated = change(prime, { files: { [bob.keyPath]: mallory.publicKey } });
  t.equal(await push({ main: change(rotated, { by: [bob] }) }), 'key-unknown');
  t.equal(await push({ main: rotated }), 'accepted');
  t.equal(await push({ main: change(rotated, { by: [bob] }) }), 'key-unknown');
  t.equal(await push({ main: change(rotated, { by: [newBob] }) }), 'accepted');
});

t.test('a commit must leave a policy that loads', async (t) => {
  const push = await fresh(t);
  const link = { mode: '120000', content: 'alice.asc' };
  const broken = [
    { '.dehub/config.yml': null },
    { '.dehub/config.yml': 'acounts: []' },
    { [bob.keyPath]: null },
    { [bob.keyPath]: link },
  ];
  for (const files of broken) t.equal(await push({ main: change(prime, { files }) }), 'config-invalid');
  t.equal(await push({ main: change(prime, { files: { [bob.keyPath]: 'junk' } }) }), 'accepted');
  t.match(push.last, /warning.*"bob"/);
});

t.test('a signed change counts once', async (t) => {
  const push = await fresh(t);
  const add = { files: { door: 'open' }, description: 'Open the door' };
  const closed = change(change(prime, add), { files: { door: null } });
  t.equal(await push({ main: change(closed, add) }), 'replay', 'within one push');
  t.equal(await push({ main: closed }), 'accepted');
  t.equal(await push({ main: change(closed, add) }), 'replay', 'from an earlier push');
  t.equal(await push({ thread: change(closed, add) }), 'replay', 'on a thread');
  t.equal(await push({ sibling: change(prime, add) }), 'accepted', 'only ancestors count');
  const empty = { files: {}, description: 'Nothing' };
  const again = change(closed, { ...add, description: 'Open it again' });
  t.equal(await push({ main: change(change(again, empty), empty) }), 'accepted');
});

t.test('a commit cannot carry the payload of a tag', async (t) => {
  const push = await fresh(t);
  const fields = { type: 'tag', branch: 'main', description: 'v1', fingerprint: Buffer.alloc(33).toString('base64') };
  t.equal(await push({ thread: project.commit(prime, project.tree(prime), message('v1', fields)) }), 'payload-invalid');
});
