// What version 2 changes in rules 5 to 7, and how several refused refs are reported.
import t from 'tap';
import { admissionMessage } from '#dist/hooks/messages.js';
import { as, expectAll, GUEST, Judge, judgedInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { anonymously, pgpPerson, policyFiles } from '#support/people.js';
import { rule, withAccount } from '#support/plugins.js';
import { fastPerson, Project2, policyFiles2 } from '#support/project2.js';

const [alice, bob, eve] = ['alice', 'bob', 'eve'].map(fastPerson);
const both = [alice, bob];
const by = alice;
const noRewrites = rule('deny', '{type: commit_attributes, non_fast_forward: true}');
const open = rule('allow', '{type: branch, pattern: "open*"}', '{type: signature, any: true}');

t.test('rule 5: an old tip on a second parent is a rewrite, except where a review moves onto main', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, both, noRewrites);
  const main = project.signed(prime, { files: { a: '' }, by });
  const talk = project.comment(prime, { by: both });
  const [mine, unsigned] = [project.signed(prime, { by }), project.signed(prime, {})];
  t.equal(await judge.push({ main, topic: talk, 'reviews/1': talk, 'reviews/2': prime }), 'accepted');
  const rebase = (id) => `\`git rebase --gpg-sign ${id.slice(0, 12)}\``;
  t.equal(await judge.ask({ main: project.signed([mine, main], { by }) }), 'access-denied');
  t.match(judge.refusal.remedy, rebase(main));
  t.equal(await judge.ask({ topic: project.signed([mine, talk], {}) }), 'signature-missing');
  t.match(judge.refusal.remedy, rebase(talk), 'signing that merge would not help');
  t.equal(await judge.ask({ topic: unsigned }), 'signature-missing');
  t.match(judge.refusal.remedy, '--force-rebase');
  t.equal(await judge.ask({ main: project.signed([main, mine], { by }) }), 'accepted');

  const moved = project.signed([main, talk], { by });
  t.equal(await judge.ask({ topic: moved }), 'access-denied');
  await expectAll(t, (id) => judge.ask({ 'reviews/1': id }, as('bob')), [
    ['accepted', moved, 'the first commit after the fork point holds the old tip'],
    ['accepted', project.comment(moved, { by: both }), 'and more follows'],
    ['access-denied', project.signed([project.signed(main, { by }), talk], { by }), 'a later commit does'],
    ['access-denied', project.signed([main, project.comment(talk, { by: both })], { by }), 'a child of the old tip'],
    ['access-denied', main, 'no commit'],
    ['unexpected-changes', project.signed([main, talk], { files: { b: '' }, by }), 'it still changes no file'],
  ]);
  t.equal(await judge.ask({ 'reviews/2': project.signed([main, prime], { by }) }), 'accepted', 'an old tip on main');
});

t.test('a main without a config is adopted on the first-parent line, or under the prime commit', async (t) => {
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const root = project.plain(undefined, { a: '' });
  const old = project.plain(root, { b: '' });
  judge.setRefs({ main: old });
  const files = policyFiles2(both);
  const beside = project.adopt(root, { files, keeps: { stable: old }, by });
  t.equal(await judge.ask({ main: project.signed([beside, old], { by }) }), 'prime-mismatch');
  t.equal(await judge.ask({ main: project.adopt(project.signed([root, old], {}), { files, by }) }), 'accepted');
});

t.test("rule 6: git signatures and approvals count under today's keys, and merged-in commits are left", async (t) => {
  const { project, prime, judge } = judgedInMemory(t, both);
  const ask = (topic, options) => judge.ask({ topic }, options);
  const byBob = project.signed(prime, { by: bob });
  const main = project.signed(prime, { files: policyFiles2([alice]), by });
  judge.setRefs({ main });
  await expectAll(t, ask, [
    ['accepted', project.signed(prime, { by }), 'a member, on an old commit'],
    ['policy-superseded', byBob, 'one who has left'],
    ['policy-superseded', project.signed(prime, { by, approvals: [bob] }), 'their approval'],
    ['policy-superseded', project.signed(prime, { by: bob, approvals: [alice] }), "their placing of a member's"],
    ['accepted', project.signed(prime, { by, approvals: both }), 'one approval is left'],
    ['accepted', project.signed([main, byBob], { by }), 'merged in'],
  ]);
  judge.setRefs({ main: project.signed(prime, { files: { [bob.keyPath]: eve.publicKey }, by }) });
  t.equal(await ask(byBob, as('alice')), 'policy-superseded', 'a key that has been replaced');
  t.equal(await ask(byBob, as('bob')), 'accepted', "is still the pusher's own");

  const old = project.change(undefined, { files: policyFiles(both), by: both });
  const raised = project.change(old, { files: policyFiles2(both), by: both });
  judge.setRefs({ main: old });
  t.equal(await ask(project.comment(raised, { by: [alice] })), 'accepted');
  t.equal(await ask(project.signed(raised, { by }), as('alice')), 'policy-superseded', 'main is of version 1');
  const approved = project.approve(raised, { start: old, description: 'Raise', by: both });
  t.equal(await ask(approved), 'policy-superseded', 'and knows no approvals');
});

t.test('rule 6: a release line outlives a member, as far as the remote already has it', async (t) => {
  const rules = rule('allow', '{type: tag, pattern: "*"}', '{type: signature, any_account: true}');
  for (const version of [2, 1]) {
    const project = new Project2(inMemory());
    const judge = new Judge(t, project.store);
    const prime = project.change(undefined, { files: policyFiles(both, rules), by: both });
    const stable = project.change(prime, { by: [bob] });
    const main = project.change(prime, { files: policyFiles2([alice], rules, version), by: both });
    judge.setRefs({ main, stable });
    const ask = (commit, branch = 'stable', signer = alice) =>
      judge.ask({ 'refs/tags/v1': project.tag('v1', commit, { branch, by: [signer] }) });
    t.equal(await ask(stable), version === 2 ? 'accepted' : 'policy-superseded');
    if (version === 1) continue;
    t.equal(await ask(project.change(stable, { by: [alice] })), 'accepted');
    t.equal(await ask(project.change(stable, { by: [bob] })), 'policy-superseded', 'a new commit');
    t.equal(await ask(stable, 'other'), 'policy-superseded', 'another name');
    t.equal(await ask(stable, 'stable', bob), 'policy-superseded', 'the tag itself');
    const raised = project.change(prime, { files: policyFiles2(both, rules), by: both });
    judge.setRefs({ main: project.signed(raised, { files: policyFiles2([alice], rules), by }) });
    t.equal(await judge.ask({ 'refs/tags/v1': project.signedTag('v1', raised, { by: bob }) }), 'policy-superseded');
    t.equal(await judge.ask({ 'refs/tags/v1': project.signedTag('v1', raised, { by }) }), 'accepted');
  }
});

t.test('rule 7: a guest is anonymous, and pushes no merge and no approved commit', async (t) => {
  const paula = pgpPerson('paula');
  const { project, prime, judge } = judgedInMemory(t, [alice, paula], open);
  const [byMember, byPaula, byGuest] = [alice, paula, eve].map((signer) => project.signed(prime, { by: signer }));
  t.equal(await judge.ask({ main: byMember }, GUEST), 'access-denied');
  t.equal(await judge.ask({ topic: byPaula }, GUEST), 'access-denied');
  const refused = [
    project.signed([prime, byGuest], { by: eve }),
    project.signed(prime, { by, approvals: [anonymously(eve)] }),
  ];
  await expectAll(t, (id) => judge.ask({ open: id }, GUEST), [
    ['accepted', byGuest, 'their own'],
    ['accepted', byPaula, "a member's, as anyone's"],
    ...refused.map((id) => ['access-denied', id, 'a merge, or approvals']),
  ]);
  for (const id of refused) t.equal(await judge.ask({ open: id }, as('alice')), 'accepted');
  const closed = rule('deny', '{type: not, filter: {type: signature, any_account: true}}');
  judge.setRefs({ main: project.signed(prime, { files: policyFiles2([alice], closed), by }) });
  t.equal(await judge.ask({ open: byMember }, GUEST), 'access-denied', "today's rules see a guest too");
});

t.test('a refused push lists each refused ref up to a limit, and says each thing once', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, both);
  const [unsigned, good] = [project.signed(prime, {}), project.signed(prime, { by })];
  const altered = () => project.signed(prime, { by, after: (text) => `${text}x` });
  const refs = { one: unsigned, fine: good, two: unsigned, HEAD: good, three: altered(), four: altered() };
  t.equal(await judge.ask(refs), 'ref-not-allowed');
  const text = admissionMessage(judge.answer);
  const headings = text.match(/^dehub refused [^:[]*/gm).map((line) => line.slice(14).trim());
  t.same(headings, ['HEAD', 'one, two', 'three', 'four']);
  t.same([text.match(/git rebase/g).length, text.match(/do not trust it/g).length], [1, 1]);

  const many = Object.fromEntries(Array.from({ length: 23 }, (_, at) => [`topic-${at}`, unsigned]));
  t.equal(await judge.ask(many), 'signature-missing');
  t.match(judge.answer, { others: { length: 19 }, unjudged: 3 });
  t.match(admissionMessage(judge.answer), /topic-19: .*did not judge 3 more refs\n$/s);
  t.equal(await judge.ask({ main: null, one: unsigned }), 'ref-not-allowed');
  t.equal(judge.answer.others, undefined, 'nothing is judged against a main that cannot be');
  t.equal(await judge.ask({ HEAD: good, main: project.plain(undefined, {}) }), 'ref-not-allowed');
  t.match(judge.answer.others, [{ code: 'prime-mismatch' }]);
});

t.test('rarer refusals', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, both);
  const unsigned = project.signed(prime, {});
  t.equal(await judge.ask({ topic: prime }, { pusher: { kind: 'root' } }), 'internal-error');
  t.equal(await judge.main(project.signed([unsigned, prime], { by })), 'signature-missing');
  t.notMatch(judge.refusal.remedy, 'git rebase', 'that would flatten the merge');
  t.equal(await judge.main(project.signed(undefined, { files: policyFiles2(both) })), 'signature-missing');
  t.match(judge.refusal.remedy, '--root');
  const misnamed = { sign: (data) => ({ ...anonymously(eve).sign(data), pub_key_id: bob.keyId }) };
  t.equal(await judge.main(project.signed(prime, { by, approvals: [misnamed] })), 'signature-invalid');
  const view = await judge.view(prime);
  t.match(await view.commitVerdict(unsigned, 'topic'), { refusal: { code: 'signature-missing' } });
  t.match(await view.tagVerdict('v1', prime), { refusal: { code: 'payload-invalid' } });

  const account = '  - {id: robot, signifiers: [{type: plugin, path: robot.js}]}\n';
  const files = { ...withAccount(policyFiles2(both), account), 'robot.js': 'export default () => true' };
  const joined = project.signed(prime, { files, by });
  judge.setRefs({ main: project.signed(joined, { files: { 'robot.js': 'export default () => 1' }, by }) });
  const robot = { sign: () => ({ type: 'plugin_signature', body: 'AAAA', account: 'robot' }) };
  const topic = project.signed(joined, { by, approvals: [alice, robot] });
  t.equal(await judge.ask({ topic }), 'plugin-failed', 'rule 6 does not pass over a failure');
  judge.setRefs({ main: null });
  t.equal(await judge.ask({ master: prime }), 'prime-mismatch');
  t.equal(await judge.tag('v1', prime, []), 'prime-mismatch');
});

t.test('a review that forks from before the version rose changes no file either', async (t) => {
  const project = new Project2(inMemory());
  const prime = project.change(undefined, { files: policyFiles(both), by: both });
  const main = project.change(prime, { files: policyFiles2(both), by: both });
  const edit = project.change(prime, { files: policyFiles([alice, bob, eve]), by: both });
  const judge = new Judge(t, project.store);
  judge.setRefs({ main: prime });
  t.equal(await judge.ask({ 'reviews/1': edit }), 'accepted', 'version 1 has no review branches');
  t.equal(await judge.push({ main, topic: edit }), 'accepted');
  t.equal(await judge.ask({ 'reviews/1': edit }), 'policy-superseded');
  t.equal(await judge.thread('reviews/1', edit, main), 'accepted', "history's verdict stays");
});
