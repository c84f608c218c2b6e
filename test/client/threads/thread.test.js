import t from 'tap';
import { anonymously, policyFiles } from '#support/people.js';
import { alice, bob, carol, newProject, RULES, stranger, threadOf } from './fixture.js';

const { project, prime } = newProject({ 'docs/guide.md': 'guide\n' });
const description = 'Fix a\n\nIt was wrong.';
const draft = project.change(prime, { files: { 'a.txt': 'fixed\n' }, description, by: [alice] });
const approve = (tip, by, text = description) => project.credential(tip, { start: prime, description: text, by });
const approved = approve(draft, [bob]);
const onMain = (files, parent = prime, text) => project.change(parent, { files, description: text, by: [alice, bob] });
const read = (tip, main = prime) => threadOf(project, main, tip);
const approvers = ({ proposal }) => proposal.approvals.map(({ signer }) => signer.account ?? signer.kind);
const stale = ({ proposal }) => proposal.stale.map(({ account, reason }) => `${account} ${reason}`);

t.test('a branch with no commit of its own is empty, and one with only comments is a discussion', async (t) => {
  t.equal((await read(prime)).state, 'empty');
  const question = project.comment(prime, { comment: 'Why a?\n\nJust asking.', by: [anonymously(stranger)] });
  const thread = await read(project.comment(question, { by: [bob] }));
  t.has(thread, { state: 'discussion', title: 'Why a?', proposal: undefined });
  t.same(
    thread.people.map(({ account }) => account),
    [null, 'bob'],
  );
});

t.test('a draft says whose signature would be enough, and is ready once it has one', async (t) => {
  t.has(await read(draft), { state: 'needs-approval', summary: 'Needs 1 more signature from bob or carol.' });
  const thread = await read(project.comment(approved, { by: [carol] }));
  t.equal(thread.state, 'ready');
  t.same(approvers(thread), ['alice', 'bob']);
  t.same(thread.proposal.fingerprint, project.changeFingerprint(prime, draft, description));
});

t.test('approving twice, or again without an account, does not make two people', async (t) => {
  const thread = await read(approve(approve(draft, [alice, alice]), [anonymously(alice)]));
  t.equal(thread.state, 'needs-approval');
  t.same(approvers(thread), ['alice', 'anonymous']);
});

t.test('a later change makes every approval stale, even under the same description', async (t) => {
  const more = project.change(approved, { files: { 'b.txt': 'more\n' }, description, by: [alice] });
  const thread = await read(more);
  t.equal(thread.state, 'needs-approval');
  t.same([approvers(thread), stale(thread).sort()], [[], ['alice changed', 'bob changed']]);
  const again = await read(approve(more, [alice, carol]));
  t.same([again.state, stale(again)], ['ready', ['bob changed']]);
});

t.test("a credential's description becomes the thread's, and is unsigned unless its fingerprint matches", async (t) => {
  const renamed = await read(approve(draft, [bob], 'Better words'));
  t.same([`${renamed.proposal.description}`, renamed.proposal.descriptionSigned], ['Better words', true]);
  t.same([approvers(renamed), stale(renamed)], [['bob'], ['alice changed']]);
  const edit = (fields) => ({ ...fields, change_description: 'Words that bob never saw' });
  const forged = await read(project.credential(draft, { start: prime, description, by: [bob], edit }));
  t.same([forged.proposal.descriptionSigned, approvers(forged), forged.title], [false, [], 'Fix a']);
});

t.test("only main's keys of today count", async (t) => {
  const withoutBob = await read(approved, onMain(policyFiles([alice, carol], RULES)));
  t.same([withoutBob.summary, stale(withoutBob)], ['Needs 1 more signature from carol.', ['bob key']]);

  const takeover = project.change(prime, { files: { [bob.keyPath]: stranger.publicKey }, description, by: [alice] });
  const impostor = { sign: (data) => ({ ...stranger.sign(data), account: 'bob' }) };
  const thread = await read(approve(takeover, [impostor]));
  t.same([thread.state, stale(thread), thread.people.length], ['needs-approval', ['bob key'], 1]);
});

t.test('approvals hold while main moves in other files, and the same files conflict', async (t) => {
  t.equal((await read(approved, onMain({ 'b.txt': 'moved\n' }))).state, 'ready');
  for (const file of ['other\n', null, { mode: '100755', content: 'a\n' }]) {
    const thread = await read(approved, onMain({ 'a.txt': file }));
    t.same([thread.state, thread.proposal.conflicts], ['conflicts', ['a.txt']]);
  }
});

t.test('a file against a folder conflicts, and neighbours in a new folder do not', async (t) => {
  const conflicts = async (ours, theirs) =>
    (await read(project.change(prime, { files: ours, by: [alice] }), onMain(theirs))).proposal.conflicts;
  t.same(await conflicts({ 'x/y': '1' }, { x: '2' }), ['x/y']);
  t.same(await conflicts({ x: '1' }, { 'x/y': '2' }), ['x']);
  t.same(await conflicts({ 'x/y': '1' }, { 'x/z': '2' }), []);
  const folderToFile = { 'docs/guide.md': null, docs: '1' };
  t.same(await conflicts(folderToFile, { 'docs/new.md': '2' }), ['docs']);
  t.same(await conflicts(folderToFile, { 'b.txt': '2' }), []);
  t.same(await conflicts({ 'a.txt': null, 'a.txt/in': '1' }, { 'b.txt': '2' }), []);
});

t.test('a thread has landed once main has its change, and stays so when main moves on', async (t) => {
  const landing = onMain({ 'a.txt': 'fixed\n' }, onMain({ 'b.txt': 'first\n' }), description);
  const later = await read(approved, onMain({ 'a.txt': 'later\n' }, landing));
  t.same([later.state, later.proposal.landedAs], ['landed', landing]);
  const reworded = await read(approved, onMain({ 'a.txt': 'fixed\n' }, prime, 'In other words'));
  t.same([reworded.state, reworded.proposal.landedAs], ['landed', undefined]);
});

t.test('a change that main made and undid before the thread began has not landed, and cannot', async (t) => {
  const undone = onMain({ 'a.txt': 'a\n' }, onMain({ 'a.txt': 'fixed\n' }, prime, description));
  const half = project.change(undone, { files: { 'a.txt': 'half\n' }, by: [alice] });
  const whole = project.change(half, { files: { 'a.txt': 'fixed\n' }, description, by: [alice] });
  t.match(await read(whole, undone), { state: 'conflicts', summary: /another description/ });
});
