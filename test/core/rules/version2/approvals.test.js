// Approvals: their shape, when they are current, who counts, and replay.
import t from 'tap';
import { expectAll, Judge, judgedInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { anonymously, policyFiles } from '#support/people.js';
import { example, plugin, robotPerson, rule, withAccount } from '#support/plugins.js';
import { digest, str } from '#support/project.js';
import {
  approval,
  approvalsOnMain,
  credentialList,
  fastPerson,
  header,
  Project2,
  policyFiles2,
} from '#support/project2.js';

const [alice, bob, carol, eve] = ['alice', 'bob', 'carol', 'eve'].map(fastPerson);
const both = [alice, bob];
const branch = (name) => `{type: branch, pattern: "${name}"}`;

for (const format of ['sha1', 'sha256']) {
  t.test(`an approval has one shape, and signs its branch, its base and its change (${format})`, async (t) => {
    const { project, prime, judge } = judgedInMemory(t, both, '', { format });
    const change = { tree: project.tree(prime, { a: '' }), description: 'Add a', by: alice };
    const [good] = project.approvals(prime, change.tree, 'Add a', [bob]);
    const approved = (approvals, more) => project.signed(prime, { ...change, approvals, ...more });
    const without = (...names) => Object.fromEntries(Object.entries(good).filter(([name]) => !names.includes(name)));
    const withHeader = (value) => (text) => text.replace('\n\n', `\n${header('dehub-approvals', value)}\n`);
    const saying = (value) => approved(undefined, { before: withHeader(value) });
    const json = JSON.stringify([good]);
    await expectAll(t, (id) => judge.main(id), [
      ['accepted', approved([good]), 'block style'],
      ['accepted', saying(json), 'flow style'],
      ['accepted', approved([good], { text: 'Add a' }), 'a last line feed is no part of the description'],
      ['signature-invalid', approved([good], { text: 'Add a\n\n' }), 'a second one is'],
      ['signature-invalid', approved([good], { tree: project.tree(prime, { a: 'x' }) }), 'other files'],
      ['signature-invalid', approved([{ ...good, branch: 'other' }]), 'another branch'],
      ['signature-invalid', approved([{ ...good, base: project.zero }]), 'another base'],
      ['signature-invalid', approved([good, { ...good, account: 'alice', pub_key_id: alice.keyId }]), 'one bad one'],
      ['account-unknown', approved([good, eve]), 'a stranger'],
      ['payload-invalid', approved([good], { before: withHeader(json) }), 'two headers'],
      ['payload-invalid', approved([without('base')]), 'no base'],
      ['payload-invalid', approved([without('branch')]), 'no branch'],
      ['payload-invalid', approved([good, without('base', 'branch')]), 'an ordinary credential'],
      ['payload-invalid', approved([{ ...good, branch: '' }]), 'an empty branch'],
      ['payload-invalid', approved([{ ...good, base: prime.toUpperCase() }]), 'upper case'],
      ['payload-invalid', approved([{ ...good, base: 'a'.repeat(104 - prime.length) }]), "the other hash's id"],
      ['payload-invalid', saying(`${credentialList([good])}more: x`), 'a field after the list'],
      ['limit-exceeded', approved(Array(257).fill(good)), 'too many'],
      ...['[]', '', 'text', 'a: b', '[', `${json}\n---\n[]`, `[&a ${json.slice(1, -1)}, *a]`, `${json} #\xff`].map(
        (value) => ['payload-invalid', saying(value), JSON.stringify(value.slice(-10))],
      ),
    ]);

    const draft = project.signed(prime, change);
    const approve = (edit) => project.approve(draft, { start: prime, description: 'Add a', by: [bob], edit });
    const fingerprint = project.changeFingerprint(prime, draft, 'Add a');
    const signed = digest(2, [str('approval'), str('main'), Buffer.from(prime, 'hex'), fingerprint]);
    const posing = { fingerprint: signed.toString('base64'), credentials: [without('base', 'branch')] };
    const approver = { sign: (data) => approval(bob, data, { base: prime }) };
    const comment = project.comment(draft, { by: [bob] });
    await expectAll(t, (id) => judge.thread('topic', id, prime), [
      ['accepted', approve(), 'it travels in a credential commit'],
      ['payload-invalid', approve((fields) => ({ ...fields, ...posing })), 'and cannot pose as a credential'],
      ['payload-invalid', approve((fields) => ({ ...fields, credentials: [without('base')] })), 'half of one'],
      ['payload-invalid', project.comment(draft, { by: [approver] }), 'in a comment'],
      ['payload-invalid', project.change(draft, { by: [approver] }), 'in a change'],
      ['payload-invalid', project.resigned(comment, { before: withHeader(json) }), 'a header and a payload'],
    ]);
  });
}

t.test('an approval is current until a path of its change is changed on the first-parent line', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, both, approvalsOnMain(2));
  const land = (parents, files, base, description) =>
    project.signed(parents, { files, description, by: alice, approvals: [alice, base ? { by: bob, base } : bob] });
  const long = `${'long/'.repeat(20)}file`;
  const first = land(prime, { a: '1', [long]: '1' });
  const second = land(first, { b: '1' });
  const undone = land(second, { a: null });
  const side = project.signed(first, { files: { c: '1', d: '1' }, by: alice });
  const merge = land([second, side], { c: '1' });
  await expectAll(t, (id) => judge.main(id), [
    ['accepted', land(second, { c: '1' }, prime), 'other files have changed'],
    ['accepted', land(second, { a: '2' }, first), 'the base itself changed the path'],
    ['access-denied', land(second, { a: '2', c: '1' }, prime), 'an older commit changed one path'],
    ['access-denied', land(second, { a: '2', b: '2' }, first), 'the parent did'],
    ['access-denied', land(second, { [long]: '2' }, prime), 'a long path'],
    ['accepted', land(second, { [`${long}2`]: '2' }, prime), 'another long path'],
    ['access-denied', land(undone, { a: '1' }, prime), 'it does not come back to life when the change is undone'],
    ['accepted', land(second, {}, prime), 'no files'],
    ['access-denied', land(second, { e: '' }, side), 'a base on no line of it'],
    ['access-denied', land(merge, { e: '' }, side), 'a base that is only merged in'],
    ['access-denied', land(second, { e: '' }, project.zero), 'zeros'],
    ['access-denied', land(second, { e: '' }, 'f'.repeat(40)), 'an unknown base'],
    ['access-denied', land(merge, { c: '2' }, second), 'a merge changed the path'],
    ['accepted', land(merge, { d: '2' }, prime), 'only its side line did'],
  ]);
  await judge.main(land(second, { b: '2' }, first));
  t.match(judge.refusal.details.join('\n'), `bob does not apply: commit ${second.slice(0, 7)}`);
  const bases = [
    { by: alice, base: first },
    { by: bob, base: prime },
  ];
  const withBases = (approvals) => project.signed(second, { files: { a: '2' }, by: alice, approvals });
  t.equal(await judge.main(withBases(bases)), 'access-denied', 'each base is judged by itself');
  t.equal(await judge.main(withBases([...bases, bob])), 'accepted', 'one that has ended is no fault');

  const view = await judge.view(second);
  const elsewhere = land(land(prime, { x: '1' }), { y: '' }, prime);
  t.match(await view.commitVerdict(elsewhere, 'topic'), { status: 'verified' });
  const { placement } = await view.commitVerdict(land(second, { x: '2' }, prime), 'topic');
  t.ok(placement.currentBases.has(prime), 'what another line changed does not count');
  const onOtherLine = await view.commitVerdict(land(second, { z: '' }, elsewhere), 'topic');
  t.same([...onOtherLine.placement.currentBases], [second], 'nor is a known commit of that line a base');
});

t.test("the prime commit's base is zeros, and nothing under it is a base", async (t) => {
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const old = project.plain(undefined, { a: '' });
  const adopt = (base) => project.adopt(old, { files: policyFiles2(both), by: alice, approvals: [{ by: bob, base }] });
  const prime = adopt(project.zero);
  t.equal(await judge.main(prime), 'accepted');
  t.equal(await judge.main(adopt(old)), 'access-denied');
  const next = project.signed(prime, { files: { b: '' }, by: alice, approvals: [{ by: bob, base: old }] });
  t.equal(await judge.main(next), 'access-denied');
  t.equal(await judge.main(project.signed(old, { files: policyFiles2(both), by: alice })), 'prime-mismatch');
});

t.test('who counts, for a signature filter and for an approval filter', async (t) => {
  const { project, prime, judge } = judgedInMemory(
    t,
    [alice, bob, carol],
    rule('allow', '{type: signature, any: true}'),
  );
  const later = project.signed(prime, { files: { a: '1' }, by: alice });
  const view = await judge.view(later);
  const names = (signers) => signers.map(({ account }) => account ?? 'anonymous').join();
  const counts = async (id, name) => {
    const { act, refusal } = await (await judge.view(name === 'main' ? id : later)).commitVerdict(id, name);
    return refusal?.code ?? `${names(act.signers)} / ${names(act.approvers)}`;
  };
  const approvals = [bob, { by: carol, branch: 'next' }, { by: alice, base: prime }];
  const approved = project.signed(later, { files: { a: '2' }, by: alice, approvals });
  t.equal(await counts(project.signed(later, { by: alice }), 'main'), 'alice / ');
  t.equal(await counts(approved, 'main'), 'bob / bob');
  t.equal(await counts(approved, 'next'), 'bob,carol / carol');
  t.equal(await counts(approved, 'Next'), 'bob,carol / ');
  t.equal(await counts(project.signed(later, { by: alice, approvals: [anonymously(eve)] }), 'x'), 'anonymous / ');
  t.equal(await counts(project.resigned(project.comment(later, { by: [bob] }), { by: alice }), 'main'), 'bob / ');
  const credential = project.approve(approved, { start: later, description: 'x', by: [bob], branch: 'next' });
  t.equal(await counts(credential, 'next'), 'bob / ');
  t.match(await view.commitVerdict(approved, 'x'), { commit: { form: 'approved', kind: 'change' } });
});

t.test('a plugin filter is given what version 1 gives it, with those whom a signature filter counts', async (t) => {
  const given = '{"branch":"main","tag":null,"type":"change","text":"Hi","signers":["bob"],"nonFastForward":false}';
  const files = {
    '.dehub/plugins/exact.js': `export default (commit) => JSON.stringify({ ...commit, files: undefined }) === '${given}'`,
  };
  const rules = rule('allow', plugin('exact')) + approvalsOnMain(2);
  const { project, prime, judge } = judgedInMemory(t, [alice, bob, carol], rules, { files });
  const approvals = [bob, bob, { by: carol, branch: 'next' }];
  const ask = (options) => judge.main(project.signed(prime, { description: 'Hi', by: alice, ...options }));
  t.equal(await ask({ approvals }), 'accepted');
  t.equal(await ask({ by: bob }), 'accepted');
  t.equal(await ask({ approvals, description: 'Other' }), 'access-denied');
  t.match(judge.refusal.details.join('\n'), /alice only placed it.*\n.*carol does not apply: it is for "next"/);
});

t.test('an approval filter keeps a draft from being served as the branch', async (t) => {
  const rules = rule('allow', branch('{main,stable}'), '{type: approval, any_account: true}');
  const { project, prime, judge } = judgedInMemory(t, both, rules + rule('deny', branch('{main,stable}')));
  t.equal(await judge.main(project.signed(prime, { by: alice })), 'access-denied');
  await expectAll(t, (id) => judge.thread('stable', id, prime), [
    ['access-denied', project.change(prime, { by: both }), 'credentials are no approvals'],
    ['access-denied', project.signed(prime, { by: alice, approvals: both }), 'approved for main'],
    ['accepted', project.signed(prime, { by: alice, approvals: [{ by: bob, branch: 'stable' }] }), 'for this one'],
  ]);
});

t.test('a plugin signifier approves, and is given the bytes that an approval signs', async (t) => {
  const robot = robotPerson('robot');
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const rules = rule('allow', '{type: approval, account_ids: [robot]}') + rule('deny', branch('**'));
  const files = { ...withAccount(policyFiles2([alice], rules), robot.account), ...example('ed25519') };
  const prime = project.signed(undefined, { files, by: alice, approvals: [robot] });
  t.equal(await judge.main(prime), 'accepted');
  const unscoped = robot.sign(project.changeFingerprint(prime, prime, 'Next'));
  const approvals = [{ ...unscoped, branch: 'main', base: prime }];
  t.equal(await judge.main(project.signed(prime, { description: 'Next', by: alice, approvals })), 'signature-invalid');
});

t.test('replay: approved commits are changes in both roles, and other plain commits in neither', async (t) => {
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const [add, by] = [{ files: { a: '' }, description: 'Add a' }, [alice]];
  const start = project.change(undefined, { files: policyFiles(by), by });
  const inVersion1 = project.change(project.change(start, { ...add, by }), { files: { a: null }, by });
  const raise = (parent) => project.change(parent, { files: policyFiles2(by), by });
  const prime = raise(start);
  const plain = (parent) => project.signed(parent, { ...add, by: alice });
  const approved = (parent) => project.signed(parent, { ...add, by: alice, approvals: by });
  const undo = (parent) => project.signed(parent, { files: { a: null }, by: alice });
  const empty = (parent) => project.signed(parent, { description: 'Nothing', by: alice, approvals: by });
  await expectAll(t, (id) => judge.main(id), [
    ['replay', approved(undo(approved(prime))), 'approved twice'],
    ['replay', approved(raise(inVersion1)), 'a change of version 1, approved again'],
    ['accepted', plain(undo(approved(prime))), 'approved, then plain'],
    ['accepted', approved(undo(plain(prime))), 'plain, then approved'],
    ['accepted', empty(empty(prime)), 'no files'],
  ]);
  const main = undo(approved(prime));
  t.equal(await judge.thread('topic', project.change(main, { ...add, by }), main), 'replay');
});
