// Rules 3 to 5 of admission. Rules 1 and 2 are about git's refs, and so are in real-git.test.js.
import t from 'tap';
import { pusherInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { admit, rewritableMain, started } from '#support/verdicts.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const by = [alice];
const as = (account) => ({ pusher: { kind: 'account', account } });

t.test('main comes first, and the refusals say how to get one', async (t) => {
  const { project, prime } = started(by, rewritableMain, inMemory());
  const push = pusherInMemory(t, project);
  t.equal(await push({ master: prime }), 'prime-mismatch');
  t.match(push.last, 'git branch -m master main');
  t.equal(await push({ main: project.plain(undefined, { a: '' }) }), 'config-invalid');
  t.match(push.last, 'dehub create URL');
  t.equal(await push({ main: prime }), 'accepted');
  const stranger = project.change(undefined, { files: policyFiles(by, rewritableMain), by });
  t.equal(await push({ main: stranger }), 'prime-mismatch');
  t.equal(await push({ main: project.plain(undefined, { a: '' }) }), 'prime-mismatch');
  t.equal(await push({ thread: stranger }), 'prime-mismatch');
});

t.test('a remote with old history takes only the fast-forward that adopts it', async (t) => {
  const project = new Project(inMemory());
  const root = project.plain(undefined, { a: '' });
  const [old, side] = [project.plain(root, { b: '' }), project.plain(root, { c: '' })];
  const adopt = (parent) =>
    project.change(parent, { files: policyFiles(by), description: `Adopt\n\nAdopts: ${parent}`, by });
  project.setRefs({ main: old, legacy: root });
  t.equal(await admit(project, { main: project.plain(old, { d: '' }) }), 'config-invalid');
  t.equal(await admit(project, { main: adopt(side) }), 'prime-mismatch');
  const prime = adopt(project.commit([side, old], project.tree(old), 'Merge'));
  t.equal(await admit(project, { main: prime }), 'accepted');
  t.equal(await admit(project, { thread: project.comment(side, { by }) }), 'prime-mismatch');
  t.equal(await admit(project, { legacy: prime }), 'prime-mismatch');
  t.equal(await admit(project, { legacy: null }), 'accepted');
});

t.test("main's own commits are verified for a branch that is fast-forwarded over them", async (t) => {
  const stable =
    '  - action: deny\n    filters: [{type: branch, pattern: stable}, {type: not, filter: {type: signature, account_ids: [bob]}}]';
  const { project, prime } = started([alice, bob], stable, inMemory());
  const push = pusherInMemory(t, project);
  const vetted = project.change(prime, { files: { a: '' }, by: [bob] });
  const unvetted = project.change(vetted, { files: { b: '' }, by });
  t.equal(await push({ main: unvetted, stable: prime }), 'accepted');
  t.equal(await push({ stable: vetted }), 'accepted');
  t.equal(await push({ stable: unvetted }), 'access-denied');
});

t.test('by default threads may be rewritten and deleted, and main may not', async (t) => {
  const { project, prime } = started(by, '', inMemory());
  const push = pusherInMemory(t, project);
  const [one, other] = ['a', 'b'].map((name) => project.change(prime, { files: { [name]: '' }, by }));
  t.equal(await push({ main: one, thread: one }), 'accepted');
  t.equal(await push({ main: other }), 'access-denied');
  t.equal(await push({ main: prime }), 'access-denied');
  t.equal(await push({ thread: project.plain(prime, {}) }), 'payload-invalid');
  t.equal(await push({ thread: other }), 'accepted');
  t.equal(await push({ thread: null }), 'accepted');
});

t.test('a rewrite is signed by the pusher alone, and an operator is nobody in particular', async (t) => {
  const rules =
    '  - action: deny\n    filters: [{type: commit_attributes, non_fast_forward: true}, {type: not, filter: {type: signature, account_ids: [alice]}}]';
  const { project, prime } = started([alice, bob], rules, inMemory());
  const tip = project.comment(prime, { by });
  project.setRefs({ main: prime, thread: tip, other: tip });
  for (const refs of [{ thread: prime }, { thread: null }]) {
    t.equal(await admit(project, refs), 'access-denied');
    t.equal(await admit(project, refs, as('bob')), 'access-denied');
    t.equal(await admit(project, refs, { ...as('bob'), mirror: true }), 'access-denied');
    t.equal(await admit(project, refs, as('alice')), 'accepted');
  }
  t.equal(await admit(project, { other: null }, { mirror: true }), 'accepted');

  const open = started(by, '', inMemory());
  open.project.setRefs({ main: open.prime, thread: open.prime });
  t.equal(await admit(open.project, { thread: null }, as('nobody')), 'access-denied');
});

t.test('the old main decides on a rewrite, even on a mirror', async (t) => {
  const { project, prime } = started(by, rewritableMain, inMemory());
  project.setRefs({ main: project.change(prime, { files: policyFiles(by), by }) });
  t.equal(await admit(project, { main: prime }), 'access-denied');
  t.equal(await admit(project, { main: prime }, { mirror: true }), 'access-denied');
});

t.test('a rewritten main must verify, and must not strand a branch or a tag', async (t) => {
  const closed = `${rewritableMain}\n  - action: deny\n    filters: [{type: branch, pattern: frozen}]`;
  const { project, prime } = started(by, closed, inMemory());
  const push = pusherInMemory(t, project);
  const [one, other] = ['a', 'b'].map((name) => project.change(prime, { files: { [name]: '' }, by }));
  t.equal(await push({ main: one, frozen: one }), 'accepted');
  t.equal(await push({ main: project.plain(prime, {}), frozen: null }), 'payload-invalid');
  t.equal(await push({ main: other }), 'access-denied');
  t.match(push.last, /refused frozen.*\n.*would no longer verify/);
  t.equal(await push({ main: other, frozen: null }), 'accepted');
  t.equal(await push({ 'refs/tags/v1': project.tag('v1', other, { by }) }), 'accepted');
  t.equal(await push({ main: one }), 'access-denied');
});
