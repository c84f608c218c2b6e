import t from 'tap';
import { expectAll, Judge, judgedInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { pgpPerson, policyFiles } from '#support/people.js';
import { rule } from '#support/plugins.js';
import { approval, approvalsOnMain, fastPerson, gitSignature, Project2, policyFiles2 } from '#support/project2.js';

const [alice, bob, eve] = ['alice', 'bob', 'eve'].map(fastPerson);
const both = [alice, bob];
const tagRule = (filter) => rule('allow', '{type: tag, pattern: "*"}', `{type: signature, ${filter}}`);
const [loose, strict] = ['any_account: true', 'any_account: true, count: 2'].map(tagRule);

for (const [format, by] of [
  ['sha256', alice],
  ['sha1', pgpPerson('paula')],
]) {
  t.test(`a plain tag ends with one ${by.kind} signature of all that is before it (${format})`, async (t) => {
    const { project, prime, judge } = judgedInMemory(t, [by], tagRule('any: true'), { format });
    const main = project.signed(prime, { by });
    const side = project.signed(prime, { by });
    const tag = (options, commit = main) => project.signedTag('v1', commit, { by, ...options });
    const good = tag();
    const whole = project.textOf(good);
    const altered = (from, to) => project.write('tag', whole.replace(from, to));
    const quoted = gitSignature(eve, Buffer.from('other'));
    const ofTag = (text) => text.replace(`${main}\ntype commit`, `${good}\ntype tag`);
    await expectAll(t, (id) => judge.tag('v1', id, main), [
      ['accepted', good, 'as git makes it'],
      ['accepted', tag({ text: '' }), 'no message'],
      ['accepted', tag({ text: `See:\n${quoted}` }), 'the last armor is the signature'],
      ['signature-missing', tag({ by: undefined }), 'unsigned'],
      ['signature-missing', tag({ text: 'no line feed' }), 'no line opens one'],
      ['payload-invalid', main, 'lightweight'],
      ['payload-invalid', tag({ before: ofTag }), 'a tag of a tag'],
      ['payload-invalid', project.signedTag('v2', main, { by }), "not its ref's name"],
      ['signature-invalid', altered(main, prime), 'another commit'],
      ['signature-invalid', altered('tagger Test', 'tagger Eve'), 'another tagger'],
      ['signature-invalid', altered('Release', 'Recall'), 'another message'],
      ['signature-invalid', altered(/$/, 'Download it from elsewhere\n'), 'text after it'],
      ['signature-invalid', altered(/$/, '-----BEGIN SIGNED MESSAGE-----\n'), 'a later opening'],
      ['signature-invalid', altered(/(PGP|SSH) SIGNATURE/g, 'SIGNED MESSAGE'), 'X.509'],
      ['key-unknown', tag({ by: eve }), 'never anonymous'],
      ['access-denied', tag({}, side), 'not on main'],
    ]);
    const merge = project.signed([main, side], { by });
    t.equal(await judge.tag('v1', tag({}, side), merge), 'access-denied', 'only merged in');
  });
}

t.test("a tag is judged by its commit's own version, and its signers count as approvers", async (t) => {
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const prime = project.change(undefined, { files: policyFiles(both), by: both });
  const raised = project.change(prime, { files: policyFiles2(both, approvalsOnMain(1)), by: both });
  const main = project.signed(raised, { files: policyFiles2(both, approvalsOnMain(2)), by: bob, approvals: both });
  const approver = { sign: (data) => approval(bob, data, { base: main }) };
  await expectAll(t, (id) => judge.tag('v1', id, main), [
    ['payload-invalid', project.signedTag('v1', prime, { by: alice }), 'before the rise'],
    ['accepted', project.signedTag('v1', raised, { by: alice }), 'on it'],
    ['access-denied', project.signedTag('v1', main, { by: alice }), 'one signer of two'],
    ['accepted', project.tag('v1', main, { by: both }), 'a payload has room for two'],
    ['payload-invalid', project.tag('v1', main, { by: [alice, approver] }), 'but not for an approval'],
  ]);
});

t.test('a tag on a thread must also be allowed by the newest commit of main that it reaches', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, both, strict);
  const by = alice;
  const tag = (commit, signers) => project.tag('v1', commit, { branch: 'next', by: signers });
  const loosened = project.signed(prime, { files: policyFiles2([...both, eve], loose), by });
  t.equal(await judge.tag('v1', tag(loosened, [alice]), prime), 'access-denied');
  t.match(judge.refusal.cause, `those that main had at ${prime.slice(0, 7)}`);
  t.equal(await judge.tag('v1', tag(loosened, [alice, eve]), prime), 'access-denied', "by main's keys");
  t.equal(await judge.tag('v1', tag(loosened, [...both, eve]), prime), 'accepted', 'others are passed over');
  const swapped = project.signed(prime, { files: { [bob.keyPath]: eve.publicKey }, by });
  const posing = { sign: (data) => ({ ...eve.sign(data), account: 'bob' }) };
  t.equal(await judge.tag('v1', tag(swapped, [alice, posing]), prime), 'access-denied', "another key in bob's name");

  const main = project.signed(prime, { files: policyFiles2(both, loose), by });
  const merged = project.signed([loosened, main], { by });
  const nested = project.signed([loosened, project.signed([project.signed(prime, { by }), main], { by })], { by });
  t.equal(await judge.tag('v1', tag(loosened, [alice]), main), 'access-denied', 'it does not reach the new rules');
  t.equal(await judge.tag('v1', tag(merged, [alice]), main), 'accepted', 'by a second parent it does');
  t.equal(await judge.tag('v1', tag(nested, [alice]), main), 'accepted', 'at any depth');
  t.equal(await (await judge.view(main)).newestReached(nested), main);
  t.equal(await judge.tag('v1', tag(merged, [alice]), [prime, main]), 'accepted', "a clone's own main is behind");

  // A stranger's commit can be merged in, but is not allowed on main.
  const forged = project.signed(prime, { files: policyFiles2(both, loose), by: eve });
  const onForged = tag(project.signed([loosened, forged], { by }), [alice]);
  t.equal(await judge.tag('v1', onForged, forged), 'access-denied', 'main must verify as far as it is reached');
  t.equal(judge.refusal.commit.id, forged);
  t.equal(await judge.tag('v1', onForged, [prime, forged]), 'access-denied', 'a less trusted main too');
  t.match(judge.refusal.cause, `those that main had at ${prime.slice(0, 7)}`);

  const old = project.change(undefined, { files: policyFiles(both, strict), by: both });
  const raised = project.change(old, { files: policyFiles2(both, loose), by: [alice] });
  t.equal(await judge.tag('v1', tag(raised, [alice]), old), 'accepted', 'a main of version 1 is not asked');
});
