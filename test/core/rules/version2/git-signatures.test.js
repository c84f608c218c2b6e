// Which version applies, plain commits, and git's own signature.
import t from 'tap';
import { expectAll, Judge, judgedInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { pgpPerson, policyFiles } from '#support/people.js';
import { armored } from '#support/pgp.js';
import { rule } from '#support/plugins.js';
import { message } from '#support/project.js';
import { CONFIG, fastPerson, gitSignature, header, Project2, policyFiles2 } from '#support/project2.js';

const [alice, bob, eve] = ['alice', 'bob', 'eve'].map(fastPerson);
const paula = pgpPerson('paula');
const stranger = pgpPerson('stranger', { home: paula.home });
const anyone = rule('allow', '{type: signature, any: true}');

t.test("a commit is judged by its parent's version, which rises once and never falls", async (t) => {
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const by = [alice];
  const prime = project.change(undefined, { files: policyFiles(by), by });
  const raised = project.change(prime, { files: policyFiles2(by), by });
  const config = (text) => project.signed(raised, { files: { [CONFIG]: text }, by: alice });
  const withVersion = (version) => config(policyFiles2(by, '', version)[CONFIG]);
  const onlyPlugin = {
    [CONFIG]: 'version: 2\naccounts: [{id: robot, signifiers: [{type: plugin, path: yes.js}]}]',
    'yes.js': 'export default () => true',
  };
  const approvalRule = rule('allow', '{type: approval, any_account: true}');
  await expectAll(t, (id) => judge.main(id), [
    ['accepted', project.signed(raised, { by: alice }), 'plain after the rise'],
    ['payload-invalid', project.signed(prime, { files: policyFiles2(by), by: alice }), 'the rise is of version 1'],
    ['payload-invalid', project.change(raised, { files: { a: '' }, by }), 'a change with a payload'],
    ['payload-invalid', project.resigned(project.change(raised, { by }), { by: alice }), 'even if git signs it'],
    ['payload-invalid', project.change(undefined, { files: policyFiles2(by), by }), 'or it is the prime commit'],
    ['config-invalid', withVersion(1), 'lowered'],
    ['config-invalid', config(policyFiles(by)[CONFIG]), 'left out'],
    ['config-invalid', withVersion(3), 'unknown'],
    ['config-invalid', project.signed(raised, { files: onlyPlugin, by: alice }), 'no key that git can use'],
    ['config-invalid', project.change(prime, { files: policyFiles(by, approvalRule), by }), 'approval in version 1'],
    [
      'payload-invalid',
      project.signed(undefined, { files: { ...policyFiles2(by), [alice.keyPath]: null }, by: alice }),
      "a prime commit whose policy does not load takes version 1's steps",
    ],
  ]);
  const old = project.change(prime, { files: { a: '' }, by });
  t.equal(await judge.thread('old', old, raised), 'accepted', 'an older thread goes on under version 1');
  t.equal(await judge.thread('old', project.signed(old, { by: alice }), raised), 'payload-invalid');
  const junk = (text) => text.replace('\n\n', '\ndehub-approvals junk\ngpgsig junk\n\n');
  t.equal(await judge.main(project.resigned(old, { before: junk })), 'accepted', 'version 1 reads no header');
  const halfApproval = (fields) => ({ ...fields, credentials: [{ ...fields.credentials[0], branch: '' }] });
  t.equal(await judge.main(project.change(prime, { by, edit: halfApproval })), 'accepted', 'nor "branch"');
  const quoted = (text) => text.replace(/^fingerprint: (.*)$/m, 'fingerprint: "$1"');
  t.equal(await judge.main(project.resigned(old, { before: quoted })), 'accepted', 'it finds any payload');
  const other = Buffer.alloc(33, 2);
  const fields = { type: 'credential', fingerprint: other.toString('base64'), credentials: [alice.sign(other)] };
  const credential = project.commit(prime, project.tree(prime), message('Credential', fields));
  t.equal(await judge.thread('old', credential, prime), 'accepted', 'and takes a credential of any fingerprint');

  // Version 1 would accept this one, and it is read ahead while the version is still 1.
  let tip = raised;
  for (let count = 0; count < 3; count++) tip = project.signed(tip, { by: alice });
  t.equal(await judge.main(project.change(tip, { by })), 'payload-invalid');
});

t.test('only an unquoted fingerprint, on a line of its own after the first, makes a payload', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, [alice]);
  const line = `fingerprint: A${'b'.repeat(43)}`;
  const saying = (text) => project.signed(prime, { text, by: alice });
  const plain = [line, `x\n ${line}`, `x\n${line} `, `x\n${line}\r\n`, `x\n${line}b`, `x\n${line.slice(0, -1)}`, ''];
  await expectAll(t, (id) => judge.thread('topic', id, prime), [
    ...plain.map((text) => ['accepted', saying(text), JSON.stringify(text)]),
    ['accepted', saying(message('x', { fingerprint: line.slice(13) })), 'quoted'],
    ['payload-invalid', saying(`x\n${line}`), 'at the very end'],
    ['payload-invalid', saying(`x\n\ntext\n${line}\nmore\n`), 'amid prose'],
    ['limit-exceeded', saying('x'.repeat(2 ** 20 + 1)), 'too long'],
    ['accepted', saying('x'.repeat(70_000)), 'longer than what is read ahead'],
  ]);
});

for (const [format, by] of [
  ['sha1', alice],
  ['sha256', paula],
]) {
  t.test(`a ${by.kind} git signature in a ${format} repository covers the whole commit`, async (t) => {
    const { project, prime, judge } = judgedInMemory(t, [alice, paula], '', { format });
    const first = project.signed(prime, { files: { a: '' }, by: alice });
    const [own, other] = format === 'sha1' ? ['gpgsig', 'gpgsig-sha256'] : ['gpgsig-sha256', 'gpgsig'];
    const good = project.signed(first, { files: { b: '' }, description: 'Good', by });
    const whole = project.textOf(good);
    const altered = (from, to) => project.write('commit', whole.replace(from, to));
    const [signature] = /^gpgsig.*\n(?: .*\n)*/m.exec(whole);
    const moved = (before) => project.write('commit', whole.replace(signature, '').replace(before, `${signature}$&`));
    const signedAs = (from, to) => project.signed(first, { by, before: (text) => text.replace(from, to) });
    await expectAll(t, (id) => judge.main(id), [
      ['accepted', good, 'as it was made'],
      ['signature-missing', altered(signature, ''), 'unsigned'],
      ['signature-missing', altered(`\n${own} `, `\n${other} `), "the other hash's header"],
      ['signature-invalid', altered(first, prime), 'its parent dropped'],
      ['signature-invalid', altered(/^tree \w+/, `tree ${project.tree(first)}`), 'another tree'],
      ['signature-invalid', altered('author Test', 'author Eve'), 'another author'],
      ['signature-invalid', altered(/0000\ngpgsig/, '0100\ngpgsig'), 'another date'],
      ['signature-invalid', altered('\nGood\n', '\nGood\n\n'), 'another message'],
      ['signature-invalid', altered('\n\nGood', '\nencoding UTF-7\n\nGood'), 'one more header'],
      ['signature-invalid', altered(signature, signature + signature), 'twice'],
      ['signature-invalid', signedAs('\n\n', `\n${other} x\n\n`), 'a second signature, even a signed one'],
      ['signature-invalid', signedAs('\n\n', '\ngpgsigned x\n\n'), 'any header that starts so'],
      ['accepted', signedAs('\n\n', '\nchange-id x\n y\n\n'), 'other headers'],
      ['payload-invalid', moved(/^committer/m), 'above the committer'],
      ['payload-invalid', signedAs('\n\n', `\nparent ${prime}\n\n`), 'a late parent'],
      ['payload-invalid', signedAs('\n\n', '\nx \0\n\n'), 'a NUL'],
      ['signature-invalid', altered(' -----BEGIN', ' x-----BEGIN'), 'text before it'],
      ['payload-invalid', altered(/author.*?\n\n/s, '\n'), 'no author'],
      ['signature-invalid', altered(/-----\n\n/, '-----\n trust me\n\n'), 'text after the armor'],
      ['signature-invalid', altered(' -----BEGIN', ' \n -----BEGIN'), 'a line before it'],
      ['signature-invalid', altered(/ -----END.*\n/, ''), 'no end'],
      ['signature-invalid', altered(/(PGP|SSH) SIGNATURE/g, 'SIGNED MESSAGE'), 'X.509'],
      ['signature-invalid', altered(/(PGP|SSH) /g, by === alice ? 'PGP ' : 'SSH '), 'the other kind of armor'],
      ['signature-invalid', altered(/\n -----END/, '\n *$&'), 'not base64'],
      ['signature-invalid', project.signed(first, { by, armor: (text) => text + text }), 'two armors'],
      ['accepted', altered(/-----\n\n/, '----- \t\n \n\n'), 'white space after it'],
    ]);
    const merge = project.textOf(project.signed([first, good], { by }));
    const [ofMerge] = /^gpgsig.*\n(?: .*\n)*/m.exec(merge);
    const hiding = merge.replace(ofMerge, '').replace(`parent ${good}`, `${ofMerge}$&`);
    t.equal(await judge.main(project.write('commit', hiding)), 'payload-invalid', 'a signature that hides a parent');
  });
}

t.test('a git signature is of a document, in the namespace git, and without SHA-1', async (t) => {
  const rita = pgpPerson('rita', { algorithm: 'rsa2048', home: paula.home });
  const { project, prime, judge } = judgedInMemory(t, [alice, rita]);
  const nameless = (text) => {
    const body = Buffer.from(text.replace(/^[-=].*/gm, ''), 'base64').toString('hex');
    return armored(Buffer.from(body.replaceAll(rita.keyId.toLowerCase(), '0'.repeat(16)), 'hex'), 'SIGNATURE');
  };
  const sha1 = { ...rita, sign: (data) => rita.sign(data, ['--digest-algo=SHA1']) };
  await expectAll(t, (id) => judge.thread('topic', id, prime), [
    ['accepted', project.signed(prime, { by: rita, how: ['--comment=Hello'] }), 'RSA, with an armor header'],
    ['signature-invalid', project.signed(prime, { by: rita, how: ['--digest-algo=SHA1'] }), 'SHA-1'],
    ['signature-invalid', project.signed(prime, { by: rita, how: ['--textmode'] }), 'text mode'],
    ['signature-invalid', project.signed(prime, { by: rita, armor: nameless }), 'it names no key'],
    ['signature-invalid', project.signed(prime, { by: alice, how: 'dehub' }), "a credential's namespace"],
    ['signature-invalid', project.signed(prime, { by: alice, approvals: [sha1] }), 'an approval with SHA-1'],
    ['accepted', project.comment(prime, { by: [sha1] }), 'an ordinary credential may still use it'],
  ]);
});

t.test('the signer is one account, or an anonymous SSH key on a plain commit', async (t) => {
  const twin = { ...alice, id: 'twin', keyPath: '.dehub/twin.pub' };
  const on = (branch, filter) => rule('allow', `{type: branch, pattern: ${branch}}`, `{type: signature, ${filter}}`);
  const rules = [
    on('main', 'any: true'),
    on('open', 'any: true'),
    on('first', 'account_ids: [alice]'),
    on('second', 'account_ids: [twin]'),
    on('both', 'any_account: true, count: 2'),
    on('members', 'any_account: true'),
    '  - {action: deny}',
  ].join('');
  const { project, prime, judge } = judgedInMemory(t, [alice, twin, bob], rules);
  const shared = project.signed(prime, { by: alice });
  t.equal(await judge.thread('first', shared, prime), 'accepted');
  t.equal(await judge.thread('second', shared, prime), 'access-denied');
  t.equal(await judge.thread('both', shared, prime), 'access-denied');
  t.equal(await judge.thread('members', project.signed(prime, { by: eve }), prime), 'access-denied');
  t.ok(judge.refusal.details.includes(`No account lists the key ${eve.keyId}.`));
  const comment = project.comment(prime, { by: [bob] });
  const tampered = (text) => text.replace('author T', 'author X');
  await expectAll(t, (id) => judge.main(id), [
    ['accepted', project.signed(prime, { by: eve }), 'anonymous'],
    ['signature-invalid', project.signed(prime, { by: eve, after: tampered }), 'is checked all the same'],
    ['key-unknown', project.signed(prime, { by: stranger }), 'a PGP signature carries no key'],
    ['key-unknown', project.signed(prime, { by: eve, approvals: [bob] }), 'a stranger places no approval'],
    ['key-unknown', project.resigned(comment, { by: eve }), 'nor a payload'],
    ['signature-missing', comment, 'on main, a comment needs one too'],
    ['accepted', project.resigned(comment, { by: bob }), 'and has one'],
    ['signature-missing', project.comment(prime, { by: [eve] }), 'it is checked before the credentials'],
    ['access-denied', project.resigned(project.comment(prime, { by: [] }), { by: bob }), 'and is no credential'],
  ]);
  const junk = project.resigned(comment, { by: eve, after: tampered });
  t.equal(await judge.thread('open', junk, prime), 'accepted', 'under a payload on a thread it is not read');
});

t.test('an SSH key that cannot be used is not anonymous either', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, [alice], anyone);
  const ofUnknownType = (text) => {
    const body = Buffer.from(text.replace(/-----.*-----/g, ''), 'base64').toString('latin1');
    const other = Buffer.from(body.replace('ssh-ed25519', 'ssh-ed99999'), 'latin1').toString('base64');
    return `-----BEGIN SSH SIGNATURE-----\n${other}\n-----END SSH SIGNATURE-----`;
  };
  t.equal(await judge.main(project.signed(prime, { by: eve, armor: ofUnknownType })), 'signature-invalid');
  t.match(judge.refusal.cause, 'ssh-ed99999');
  const ofOtherBytes = header('gpgsig', gitSignature(alice, Buffer.from('other')));
  const after = (text) => text.replace('\n\n', `\n${ofOtherBytes}\n`);
  t.equal(await judge.main(project.signed(prime, { after })), 'signature-invalid', 'nor is a listed key that fails');
});

t.test('a review branch changes no file', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, [alice]);
  const change = project.signed(prime, { files: { a: '' }, by: alice });
  t.equal(await judge.thread('reviews/12', change, prime), 'unexpected-changes');
  const withPayload = project.change(prime, { files: { a: '' }, by: [alice] });
  t.equal(await judge.thread('reviews/12', withPayload, prime), 'unexpected-changes');
  t.equal(await judge.thread('reviews/12', project.signed(prime, { by: alice }), prime), 'accepted');
  for (const name of ['reviews/x', 'reviews/1a', 'reviews/1/2', 'my/reviews/1'])
    t.equal(await judge.thread(name, change, prime), 'accepted', name);
  const old = project.change(undefined, { files: policyFiles([alice]), by: [alice] });
  const underVersion1 = project.change(old, { files: { a: '' }, by: [alice] });
  t.equal(await judge.thread('reviews/12', underVersion1, old), 'accepted', 'version 1 knows no such name');
});
