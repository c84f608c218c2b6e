// Rules 6 and 7 of admission: today's policy, and guests.
import t from 'tap';
import { pusherInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { anonymously, policyFiles, sshPerson } from '#support/people.js';
import { admit, openComments, rewritableMain, started } from '#support/verdicts.js';

const [alice, bob, stranger] = [sshPerson('alice'), sshPerson('bob'), anonymously(sshPerson('stranger'))];

t.test('a removed member cannot build on an old commit', async (t) => {
  const { project, prime } = started([alice, bob], '', inMemory());
  const push = pusherInMemory(t, project);
  const removal = project.change(prime, { files: policyFiles([alice]), by: [alice] });
  const draft = (by) => project.change(prime, { files: { a: '' }, by });
  t.equal(await push({ main: prime }), 'accepted');
  t.equal(
    await push({ thread: draft([bob]), main: removal }),
    'policy-superseded',
    'main counts as the push leaves it',
  );
  t.equal(await push({ main: removal }), 'accepted');
  t.equal(await push({ thread: draft([bob]) }), 'policy-superseded');
  t.equal(await push({ thread: project.comment(prime, { by: [bob] }) }), 'policy-superseded');
  t.equal(await push({ thread: draft([bob, alice]) }), 'accepted', 'his signature is passed over');
  t.equal(await push({ 'refs/tags/v1': project.tag('v1', prime, { by: [bob] }) }), 'policy-superseded');
  t.equal(await push({ 'refs/tags/v1': project.tag('v1', prime, { by: [alice] }) }), 'accepted');
});

t.test('a thread cannot give itself accounts', async (t) => {
  const { project, prime } = started([alice], '', inMemory());
  const push = pusherInMemory(t, project);
  const joined = project.change(prime, { files: policyFiles([alice, bob]), by: [alice] });
  t.equal(await push({ main: prime }), 'accepted');
  t.equal(await push({ thread: project.comment(joined, { by: [bob] }) }), 'policy-superseded');
});

t.test("a key that main has replaced counts only in its owner's own push", async (t) => {
  const { project, prime } = started([alice, bob], '', inMemory());
  project.setRefs({ main: project.change(prime, { files: { [bob.keyPath]: stranger.publicKey }, by: [alice] }) });
  const thread = project.comment(prime, { by: [bob] });
  t.equal(await admit(project, { thread }, { pusher: { kind: 'account', account: 'alice' } }), 'policy-superseded');
  t.equal(await admit(project, { thread }, { pusher: { kind: 'account', account: 'bob' } }), 'accepted');
});

t.test('moving or mirroring a project brings the threads of former members along', async (t) => {
  const { project, prime } = started([alice, bob], '', inMemory());
  const main = project.change(prime, { files: policyFiles([alice]), by: [alice] });
  const thread = project.comment(prime, { by: [bob] });
  const asAlice = { pusher: { kind: 'account', account: 'alice' } };
  t.equal(await admit(project, { main, thread }, asAlice), 'policy-superseded');
  t.equal(await admit(project, { main, thread: project.plain(prime, {}) }), 'payload-invalid');
  t.equal(await admit(project, { main, thread }), 'accepted');
  t.equal(await admit(project, { second: thread }), 'policy-superseded');
  t.equal(await admit(project, { second: thread }, { ...asAlice, mirror: true }), 'policy-superseded');
  t.equal(await admit(project, { second: thread }, { mirror: true }), 'accepted');
});

t.test('a thread may open itself to comments, until a rule on main says no', async (t) => {
  const { project, prime } = started([alice], '', inMemory());
  const push = pusherInMemory(t, project);
  const anything = '  - action: allow\n    filters: [{type: signature, any: true}]';
  const opened = project.change(prime, { files: policyFiles([alice], anything), by: [alice] });
  t.equal(await push({ main: prime, talk: opened }), 'accepted');
  t.equal(
    await push({ talk: project.change(opened, { files: { a: '' }, by: [stranger] }) }, 'guest'),
    'policy-superseded',
  );
  const hello = project.comment(opened, { by: [stranger] });
  t.equal(await push({ talk: hello }, 'guest'), 'accepted');
  const membersChange = project.change(hello, { files: { a: '' }, by: [alice] });
  t.equal(await push({ talk: membersChange }, 'guest'), 'access-denied', "main's rules see it as anonymous too");
  const closed = '  - action: deny\n    filters: [{type: branch, pattern: talk}]';
  t.equal(
    await push({ main: project.change(prime, { files: policyFiles([alice], closed), by: [alice] }) }),
    'accepted',
  );
  t.equal(await push({ talk: project.comment(hello, { by: [stranger] }) }, 'guest'), 'policy-superseded');
});

t.test('a guest adds commits where the rules invite anyone, and does nothing else', async (t) => {
  const { project, prime } = started([alice], openComments, inMemory());
  const push = pusherInMemory(t, project);
  const hello = project.comment(prime, { by: [stranger] });
  const draft = project.change(prime, { files: { a: '' }, by: [alice] });
  t.equal(await push({ main: prime }), 'accepted');
  t.equal(await push({ 'public/hello': hello }, 'guest'), 'accepted');
  t.equal(await push({ 'public/hello': project.comment(hello, { by: [alice] }) }, 'guest'), 'accepted');
  t.equal(await push({ private: hello }, 'guest'), 'access-denied');
  t.equal(await push({ main: draft }, 'guest'), 'access-denied');
  t.match(push.last, 'dehub setup');
  t.equal(await push({ draft }, 'guest'), 'access-denied');
  t.equal(await push({ 'public/empty': prime }, 'guest'), 'access-denied');
  t.equal(await push({ main: draft }), 'accepted');
});

t.test('even rules that allow everything let no guest rewrite, delete or tag', async (t) => {
  const { project, prime } = started([alice], `${rewritableMain}\n  - action: allow`, inMemory());
  const push = pusherInMemory(t, project);
  const [one, other] = ['a', 'b'].map((name) => project.change(prime, { files: { [name]: '' }, by: [stranger] }));
  t.equal(await push({ main: prime }), 'accepted');
  t.equal(await push({ main: one, thread: project.comment(one, { by: [] }) }, 'guest'), 'accepted');
  const tag = project.tag('v1', prime, { by: [alice] });
  for (const refs of [{ thread: other }, { thread: null }, { main: other }, { 'refs/tags/v1': tag }]) {
    t.equal(await push(refs, 'guest'), 'access-denied');
    t.equal(await push(refs), 'accepted');
  }
});

t.test("a guest cannot use a member's signature on a thread that is stricter than main", async (t) => {
  const { project, prime } = started([alice], '  - action: allow', inMemory());
  const strict = project.change(prime, { files: policyFiles([alice]), by: [alice] });
  project.setRefs({ main: prime, thread: strict });
  const next = { thread: project.comment(strict, { by: [alice] }) };
  t.equal(await admit(project, next, { pusher: { kind: 'guest' } }), 'access-denied');
  t.equal(await admit(project, next), 'accepted');
});
