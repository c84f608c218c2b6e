// Rules 1 to 5 of admission.
import t from 'tap';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { git } from '#support/run.js';
import { startServer } from '#support/server.js';
import { admit, pusherTo, rewritableMain, started, twoOnMain } from '#support/verdicts.js';

const server = await startServer(t);
const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const by = [alice];
const as = (account) => ({ pusher: { kind: 'account', account } });

t.test('only branches and tags with plain names change, and main is never deleted', async (t) => {
  const { project, prime } = started(by);
  const push = pusherTo(server, project);
  t.equal(await push({ main: prime, 'feature/é': prime, maintenance: prime }), 'accepted');
  const names = [
    'refs/notes/commits',
    `refs/replace/${prime}`,
    'HEAD',
    'refs/heads/refs/heads/x',
    'Main',
    'refs/tags/main',
  ];
  for (const name of [...names, prime, 'A'.repeat(64), 'bad\ufffd'])
    t.equal(await push({ [name]: prime }), 'ref-not-allowed', name);
  t.equal(await push({ main: null }), 'ref-not-allowed');
  git(server.gitDir(push.repository), 'symbolic-ref', 'refs/heads/alias', 'refs/heads/main');
  git(server.gitDir(push.repository), 'symbolic-ref', 'refs/heads/dangling', 'refs/heads/nowhere');
  const next = project.comment(prime, { by });
  t.equal(await push({ alias: next }), 'ref-not-allowed');
  t.equal(await push({ dangling: next }), 'ref-not-allowed');
  t.equal(await admit(project, { main: prime, folder: project.emptyTree }), 'ref-not-allowed');
});

t.test('the old id must be true, whether refs are loose or packed, and a ref is named once', async (t) => {
  const { project, prime } = started(by);
  const [first, zero] = [project.change(prime, { files: { a: '' }, by }), '0'.repeat(40)];
  const second = project.change(first, { files: { b: '' }, by });
  const claim = async (...updates) => {
    const push = {
      updates: updates.map(([ref, oldId]) => ({ ref: `refs/heads/${ref}`, oldId, newId: second })),
      pusher: { kind: 'operator' },
    };
    return (await withRepository(project.dir, (repository) => admitPush(repository, push))).refusal?.code;
  };
  project.setRefs({ main: prime });
  for (const storage of ['loose', 'packed']) {
    t.equal(await claim(['main', first]), 'stale-ref', storage);
    t.equal(await claim(['main', zero]), 'stale-ref');
    t.equal(await claim(['other', first]), 'stale-ref');
    t.equal(await claim(['main', prime]), undefined);
    project.git('pack-refs', '--all');
  }
  t.equal(await claim(['other', zero], ['other', zero]), 'ref-not-allowed');
  t.equal(await claim(['../../HEAD', zero]), 'ref-not-allowed');
  t.equal(await claim(['main', 'HEAD']), 'internal-error');
  t.equal(await claim(), 'internal-error');
});

t.test('main comes first, and the refusals say how to get one', async (t) => {
  const { project, prime } = started(by, rewritableMain);
  const push = pusherTo(server, project);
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
  const project = new Project();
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

t.test('a commit that the remote has is verified again for each name, and a push is whole', async (t) => {
  const { project, prime } = started([alice, bob], twoOnMain);
  const push = pusherTo(server, project);
  const draft = project.change(prime, { files: { a: '' }, by });
  t.equal(await push({ main: prime, draft }), 'accepted');
  t.equal(await push({ main: draft, second: draft }), 'access-denied');
  t.equal(git(server.gitDir(push.repository), 'branch', '--format=%(refname:short)'), 'draft\nmain');
});

t.test("main's own commits are verified for a branch that is fast-forwarded over them", async (t) => {
  const stable =
    '  - action: deny\n    filters: [{type: branch, pattern: stable}, {type: not, filter: {type: signature, account_ids: [bob]}}]';
  const { project, prime } = started([alice, bob], stable);
  const push = pusherTo(server, project);
  const vetted = project.change(prime, { files: { a: '' }, by: [bob] });
  const unvetted = project.change(vetted, { files: { b: '' }, by });
  t.equal(await push({ main: unvetted, stable: prime }), 'accepted');
  t.equal(await push({ stable: vetted }), 'accepted');
  t.equal(await push({ stable: unvetted }), 'access-denied');
});

t.test('by default threads may be rewritten and deleted, and main may not', async (t) => {
  const { project, prime } = started(by);
  const push = pusherTo(server, project);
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
  const { project, prime } = started([alice, bob], rules);
  const tip = project.comment(prime, { by });
  project.setRefs({ main: prime, thread: tip, other: tip });
  for (const refs of [{ thread: prime }, { thread: null }]) {
    t.equal(await admit(project, refs), 'access-denied');
    t.equal(await admit(project, refs, as('bob')), 'access-denied');
    t.equal(await admit(project, refs, { ...as('bob'), mirror: true }), 'access-denied');
    t.equal(await admit(project, refs, as('alice')), 'accepted');
  }
  t.equal(await admit(project, { other: null }, { mirror: true }), 'accepted');

  const open = started(by);
  open.project.setRefs({ main: open.prime, thread: open.prime });
  t.equal(await admit(open.project, { thread: null }, as('nobody')), 'access-denied');
});

t.test('the old main decides on a rewrite, even on a mirror', async (t) => {
  const { project, prime } = started(by, rewritableMain);
  project.setRefs({ main: project.change(prime, { files: policyFiles(by), by }) });
  t.equal(await admit(project, { main: prime }), 'access-denied');
  t.equal(await admit(project, { main: prime }, { mirror: true }), 'access-denied');
});

t.test('a rewritten main must verify, and must not strand a branch or a tag', async (t) => {
  const closed = `${rewritableMain}\n  - action: deny\n    filters: [{type: branch, pattern: frozen}]`;
  const { project, prime } = started(by, closed);
  const push = pusherTo(server, project);
  const [one, other] = ['a', 'b'].map((name) => project.change(prime, { files: { [name]: '' }, by }));
  t.equal(await push({ main: one, frozen: one }), 'accepted');
  t.equal(await push({ main: project.plain(prime, {}), frozen: null }), 'payload-invalid');
  t.equal(await push({ main: other }), 'access-denied');
  t.match(push.last, /refused frozen.*\n.*would no longer verify/);
  t.equal(await push({ main: other, frozen: null }), 'accepted');
  t.equal(await push({ 'refs/tags/v1': project.tag('v1', other, { by }) }), 'accepted');
  t.equal(await push({ main: one }), 'access-denied');
});
