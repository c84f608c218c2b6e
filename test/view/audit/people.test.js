// Whom an audit takes for a person. Each of these histories verifies, so only the count stands in the way of a wrong "passed".
import { readKey } from 'openpgp';
import t from 'tap';
import { anonymously, pgpPerson } from '#support/people.js';
import { approvalsOnMain } from '#support/project2.js';
import { Audited, alice, bob, carol, ci, codes, config, newest, posing, signers, spare } from './fixture.js';

const ONE = { rules: approvalsOnMain(1) };

async function countsOne(t, audited, expected, options) {
  const audit = await audited.audit('main', options);
  t.same([codes(audit), audit.findings.commits[0].people, newest(audit)], [['too-few'], 1, expected]);
  t.notOk(audit.twoParty.holds);
}

t.test('two people pass, and three are not two', async (t) => {
  const audited = new Audited(config({ alice, bob, carol }));
  audited.land([alice, bob, carol]);
  audited.land([bob, carol]);
  const audit = await audited.audit();
  t.match(audit, { passed: true, twoParty: { holds: true, since: audited.prime } });
  t.same(audit.findings.commits.map(signers), ['bob carol', 'alice bob carol']);
  t.same(codes(await audited.audit('main', { require: 3 })), ['too-few']);
});

t.test('whoever only places a commit has not agreed, nor has an approval that does not apply', async (t) => {
  const audited = new Audited(config({ alice, bob }, ONE));
  const place = (approvals, files) =>
    audited.moveTo(audited.project.signed(audited.tip, { files, by: bob, approvals }));
  place([alice], { a: '1' });
  await countsOne(t, audited, 'alice');
  place([alice, { by: bob, branch: 'other' }], { b: '1' });
  await countsOne(t, audited, 'alice bob:does-not-apply');
  place([alice, { by: bob, base: audited.prime }], { a: '2' });
  await countsOne(t, audited, 'alice bob:does-not-apply');
});

t.test('a second key is no second person, with an account or without', async (t) => {
  const rules = approvalsOnMain(2).replace('any_account', 'any');
  const audited = new Audited(config({ alice: [alice, spare], bob }, { rules }));
  audited.land([alice, posing(spare, 'alice')]);
  await countsOne(t, audited, 'alice alice:same-person');
  audited.land([alice, anonymously(carol)]);
  await countsOne(t, audited, 'alice ?:anonymous');
});

t.test('accounts that share a key are one person, also through others, and whichever key signs', async (t) => {
  const audited = new Audited(
    config({ alice: [alice, ci], twin: alice, between: [ci, spare], carol: [carol, spare], bob }),
  );
  audited.land([alice, posing(alice, 'twin')]);
  await countsOne(t, audited, 'alice twin:same-person');
  audited.land([alice, carol]);
  await countsOne(t, audited, 'alice carol:same-person');
  const since = audited.tip;
  audited.land([carol, bob]);
  t.ok((await audited.audit('main', { since })).passed);
});

t.test("a key that was another account's stays that person's, and a key that was never shared does not", async (t) => {
  const audited = new Audited(config({ alice: [alice, spare], bob }));
  audited.land([alice, bob], config({ alice, bob }));
  const pin = audited.land([alice, bob], config({ alice, bob, dave: [spare, carol] }));
  audited.land([alice, posing(spare, 'dave')]);
  await countsOne(t, audited, 'alice dave:same-person', { pin });
  const since = audited.tip;
  audited.land([alice, posing(carol, 'dave')]);
  t.ok((await audited.audit('main', { pin, since })).passed);
});

t.test('a renamed account is one person before and after', async (t) => {
  const audited = new Audited(config({ alice, bob }));
  audited.land([alice, bob], config({ alicia: alice, bob }));
  audited.land([posing(alice, 'alicia'), bob]);
  const audit = await audited.audit();
  t.same([audit.passed, audit.findings.commits.map(signers)], [true, ['alicia bob', 'alice bob']]);
});

t.test('two PGP keys with one subkey are one person', async (t) => {
  const first = pgpPerson('first');
  const both = pgpPerson('both', { home: first.home });
  const grip = /^grp:+(\w+):/m.exec(
    first.gpg(['--with-colons', '--with-keygrip', '--list-keys', first.fingerprint]),
  )[1];
  // gpg gives the subkey another date, and so another fingerprint, than the key that it is a copy of.
  const later = ['--faked-system-time', `${Math.ceil(Date.now() / 1000) + 5}`];
  const answers = `addkey\n13\n${grip}\nQ\n0\nsave\n`;
  both.gpg([...later, '--expert', '--command-fd=0', '--edit-key', both.fingerprint], answers);
  const publicKey = both.gpg(['--ignore-time-conflict', '--armor', '--export', both.fingerprint]).toString();
  const [subkey] = (await readKey({ armoredKey: publicKey })).subkeys;
  t.not(subkey.getFingerprint().toUpperCase(), first.fingerprint);
  const withPrimary = (data) =>
    both.gpg(['--local-user', `${both.fingerprint}!`, '--detach-sign'], data).toString('base64');
  const sign = (data) => ({ type: 'pgp_signature', pub_key_id: both.keyId, account: 'both', body: withPrimary(data) });

  const audited = new Audited(config({ first, both: { ...both, publicKey }, bob }), [first, bob]);
  audited.land([first, { sign }]);
  await countsOne(t, audited, 'first both:same-person');
});

t.test('one secret is one person, as a PGP key and as an SSH key', async (t) => {
  const pgp = pgpPerson('pgp');
  const point = (await readKey({ armoredKey: pgp.publicKey })).keyPacket.publicParams.Q.subarray(1);
  const blob = Buffer.concat([Buffer.from(alice.publicKey.split(' ')[1], 'base64').subarray(0, -32), point]);
  const asSsh = { type: 'ssh_public_key', body: `ssh-ed25519 ${blob.toString('base64')}` };
  const audited = new Audited(config({ alice: [alice, asSsh], bob, pgp }));
  audited.land([alice, pgp]);
  await countsOne(t, audited, 'alice pgp:same-person');
});

t.test('a signature that only a plugin vouches for is nobody', async (t) => {
  const files = config({ alice, bob, open: { type: 'plugin', path: 'yes.js' } });
  const audited = new Audited({ ...files, 'yes.js': 'export default () => true' });
  audited.land([alice, { sign: () => ({ type: 'plugin_signature', account: 'open', body: 'AA==' }) }]);
  await countsOne(t, audited, 'alice open:plugin');
});

t.test('an account that the rules do not ask for is not counted', async (t) => {
  const deny = (more, who) =>
    `  - {action: deny, filters: [{type: branch, pattern: main}, ${more}{type: not, filter: {type: approval, ${who}}}]}\n`;
  const rules =
    deny('', 'account_ids: [alice, bob]') + deny('{type: files_changed, pattern: db}, ', 'account_ids: [carol]');
  const audited = new Audited(config({ alice, bob, carol }, { rules }));
  audited.land([alice, carol], { db: '1' });
  t.ok((await audited.audit()).passed);
  audited.land([alice, carol]);
  await countsOne(t, audited, 'alice carol:not-asked-for');
});

t.test("a bot is nobody, and nor is an account that shares a bot's key", async (t) => {
  const audited = new Audited(config({ alice, bob, ci, carol: [carol, ci] }, { bots: ['ci'] }));
  audited.land([alice, ci]);
  await countsOne(t, audited, 'alice ci:bot');
  audited.land([alice, carol]);
  await countsOne(t, audited, 'alice carol:bot');
});

t.test('a bot cannot shed its mark with the help of one person', async (t) => {
  const accounts = { alice, bob, ci };
  for (const [next, signer] of [
    [config(accounts), ci],
    [config({ alice, bob, ci: spare }), posing(spare, 'ci')],
    [config({ alice, bob, dave: ci }), posing(ci, 'dave')],
  ]) {
    const audited = new Audited(config(accounts, { bots: ['ci'] }));
    const pin = audited.land([alice, ci], next);
    await countsOne(t, audited, 'alice ci:bot');
    audited.land([alice, signer]);
    await countsOne(t, audited, `alice ${signer.id}:bot`, { pin });
  }
});

t.test('two people can take a mark back, and a mark that comes later counts for what came before', async (t) => {
  const [marked, unmarked] = [config({ alice, bob, ci }, { bots: ['ci'] }), config({ alice, bob, ci })];
  const audited = new Audited(marked);
  const early = audited.land([alice, ci]);
  const pin = audited.land([alice, bob], unmarked);
  const id = audited.land([alice, ci]);
  t.ok((await audited.audit('main', { pin })).passed);
  await countsOne(t, audited, 'alice ci:bot', { id: early });
  audited.land([alice, bob], marked);
  await countsOne(t, audited, 'alice ci:bot', { pin, id });
  const { changes } = (await audited.audit()).findings;
  t.same(
    changes.map(({ effect }) => effect.bots.map(({ account, change }) => `${account} ${change}`)),
    [['ci marked'], ['ci unmarked']],
  );
});

t.test("off main, signers are as main's config knows them, and never as the branch's does", async (t) => {
  const audited = new Audited(config({ alice, bob, ci }, { bots: ['ci'] }));
  const own = config({ alice, bob: spare, ci, twin: alice, carol });
  const since = audited.change(audited.tip, [alice], own, 'release');
  const expectations = [
    [carol, '?:not-on-main'],
    [posing(spare, 'bob'), '?:not-on-main'],
    [posing(alice, 'twin'), 'alice:same-person'],
    [ci, 'ci:bot'],
  ];
  for (const [second, expected] of expectations) {
    audited.project.setRefs({ release: audited.change(since, [alice, second], undefined, 'release') });
    const audit = await audited.audit('release', { since });
    t.same([codes(audit), newest(audit)], [['too-few'], `alice ${expected}`]);
  }
  t.match((await audited.audit('release')).findings.changes, [{ id: since, branch: 'release', people: 1 }]);

  audited.project.setRefs({ release: audited.change(audited.tip, [alice, bob], undefined, 'experiment') });
  t.equal(newest(await audited.audit('release')), 'alice:does-not-apply bob:does-not-apply');
  audited.project.setRefs({ release: audited.change(audited.tip, [alice, bob], undefined, 'release') });
  t.match(await audited.audit('release'), { passed: true, findings: { branch: 'release' } });
});

t.test('a member who has left counts off main only under a tag that people of today have signed', async (t) => {
  const rules = `  - {action: allow, filters: [{type: tag, pattern: "*"}, {type: signature, any_account: true}]}\n${approvalsOnMain(2)}`;
  const audited = new Audited(config({ alice, bob, carol }, { rules }));
  const release = audited.change(audited.tip, [alice, bob], undefined, 'release');
  audited.project.setRefs({ release });
  audited.land([alice, carol], config({ alice, carol }, { rules }));
  const branch = await audited.audit('release');
  t.same([codes(branch), newest(branch)], [['too-few'], 'alice ?:not-on-main']);

  const byLeaver = await audited.audit(audited.tag('v1', release, { branch: 'release', by: [alice, bob] }));
  t.same([codes(byLeaver), signers(byLeaver.findings.tag)], [['tag-too-few'], 'alice ?:not-on-main']);
  const vouched = await audited.audit(audited.tag('v2', release, { branch: 'release', by: [alice, carol] }));
  t.same([vouched.passed, newest(vouched)], [true, 'alice bob']);
});
