// Step 9, and the refs that a prime commit keeps.
import t from 'tap';
import { as, expectAll, GUEST, Judge, judgedInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { anonymously, pgpPerson, policyFiles } from '#support/people.js';
import { rule } from '#support/plugins.js';
import { CONFIG, fastPerson, Project2, policyFiles2 } from '#support/project2.js';

const [alice, bob, eve] = ['alice', 'bob', 'eve'].map(fastPerson);
const by = alice;

t.test('a merge has two parents, no payload, and is judged as a change against the first', async (t) => {
  const rules = rule('deny', '{type: branch, pattern: main}', '{type: files_changed, pattern: locked}');
  const { project, prime, judge } = judgedInMemory(t, [alice], rules);
  const [one, two] = [{ a: '' }, { locked: '' }].map((files) => project.signed(prime, { files, by }));
  const comment = project.messageOf(project.comment(prime, { by: [by] }));
  const [old, older] = ['a', 'b'].map((name) => project.plain(undefined, { [name]: '' }));
  const adopting = { files: policyFiles2([by]), description: `Adopts: ${old}`, by };
  const foreign = project.signed(undefined, { files: policyFiles2([by]), by });
  await expectAll(t, (id) => judge.main(id), [
    ['accepted', project.signed([one, two], { by }), 'it takes nothing of the side line'],
    ['access-denied', project.signed([one, two], { files: { locked: '' }, by }), 'it takes the locked file'],
    ['accepted', project.signed([one, prime], { by }), 'its own ancestor'],
    ['signature-missing', project.signed([one, two], {}), 'unsigned'],
    ['merge-commit', project.signed([prime, one, two], { by }), 'three parents'],
    ['merge-commit', project.signed([prime, one], { text: comment, by }), 'a payload'],
    ['merge-commit', project.signed([old, older], adopting), 'the prime commit'],
    ['prime-mismatch', project.signed([one, old], { by }), 'an unrelated history'],
    ['prime-mismatch', project.signed([one, foreign], { by }), 'another project'],
    ['prime-mismatch', project.signed([one, project.signed([foreign, prime], { by })], { by }), 'one that merged ours'],
    ['history-incomplete', project.signed([one, 'f'.repeat(40)], { by }), 'a missing parent'],
  ]);
});

t.test('a merged-in commit passes every step but the rules and replay', async (t) => {
  const { project, prime, judge } = judgedInMemory(t, [alice], rule('allow', '{type: branch, pattern: open}'));
  const merged = (side) => project.signed([prime, project.signed(side, { by })], { by });
  const add = { files: { a: '' }, description: 'Add', by: [by] };
  const unsigned = project.signed(prime, {});
  const joined = project.signed(prime, { files: policyFiles2([alice, bob]), by: eve });
  const bare = project.comment(prime, { by: [] });
  const reworded = (fields) => ({ ...fields, comment: 'other' });
  await expectAll(t, (side) => judge.main(merged(side)), [
    ['accepted', project.signed(prime, { files: { a: '' }, by: eve }), 'a stranger'],
    ['accepted', project.comment(prime, { by: [anonymously(eve)] }), 'an anonymous credential'],
    ['accepted', project.change(project.signed(project.change(prime, add), { files: { a: null }, by }), add), 'replay'],
    ['accepted', project.comment(joined, { by: [bob] }), "under its own parent's policy"],
    ['account-unknown', project.comment(prime, { by: [bob] }), 'and no other'],
    ['access-denied', bare, 'no credential'],
    ['signature-missing', unsigned, 'unsigned'],
    ['signature-invalid', project.signed(prime, { by, after: (text) => `${text}x` }), 'altered'],
    ['account-unknown', project.signed(prime, { by, approvals: [eve] }), 'a bad approval'],
    ['fingerprint-mismatch', project.comment(prime, { by: [by], edit: reworded }), 'another comment'],
    ['unexpected-changes', project.comment(prime, { files: { a: '' }, by: [by] }), 'a comment with files'],
    ['tree-invalid', project.signed(prime, { files: { '.git/config': '' }, by }), 'a bad tree'],
    ['config-invalid', project.signed(prime, { files: { [CONFIG]: 'junk' }, by }), 'a bad config'],
    ['config-invalid', project.signed(prime, { files: policyFiles([by]), by }), 'a lower version'],
    ['merge-commit', project.signed([prime, joined, bare], { by }), 'three parents'],
    ['prime-mismatch', project.signed([prime, project.plain(undefined, {})], { by }), 'a foreign merge'],
    ['accepted', merged(merged(joined)), 'nested'],
    ['signature-missing', merged(merged(unsigned)), 'nested, and unsigned'],
  ]);
  t.equal(judge.refusal.commit.id, unsigned, 'the commit at fault is named');
  t.match(judge.refusal, { details: [/It is merged in by commit/], remedy: /^Mend it on the branch/ });

  const targets = [
    { ref: 'open', branch: 'open', id: bare },
    ...[1, 2].map(() => ({ ref: 'main', branch: 'main', id: merged(bare) })),
  ];
  await judge.main(prime, { targets });
  t.same(
    judge.answer.refs.map(({ refusal }) => refusal?.code),
    [undefined, 'access-denied', 'access-denied'],
    'neither passing for a name nor having been refused makes it mergeable',
  );
  const nested = merged(unsigned);
  await judge.main(prime, { targets: [1, 2].map(() => ({ ref: 'main', branch: 'main', id: merged(nested) })) });
  t.match(judge.answer.refs[1], { status: 'refused' }, 'nor does a merge pass before its side line has');
});

t.test('a side line of version 1 is read by version 1, and each commit is checked once', async (t) => {
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const prime = project.change(undefined, { files: policyFiles([by]), by: [by] });
  const raised = project.change(prime, { files: policyFiles2([by]), by: [by] });
  const old = project.change(prime, { files: { a: '' }, by: [by] });
  await expectAll(t, (side) => judge.main(project.signed([raised, side], { by })), [
    ['accepted', old, 'a change'],
    ['payload-invalid', project.signed(old, { by }), 'a plain commit'],
    ['merge-commit', project.signed([old, raised], { by }), 'a merge'],
  ]);
  let [main, side] = [raised, raised];
  for (let round = 0; round < 20; round++) {
    side = project.signed([side, main], { by });
    main = project.signed([main, side], { by });
  }
  t.equal(await judge.main(main), 'accepted');
  t.equal(judge.answer.commits, 42);
});

t.test('a merged-in signer is shown as an account only if main lists that key for it', async (t) => {
  const paula = pgpPerson('paula', { usage: 'cert' });
  paula.gpg(['--quick-add-key', paula.fingerprint, 'ed25519', 'sign']);
  const exported = () => paula.gpg(['--armor', '--export', paula.fingerprint]).toString();
  paula.publicKey = exported();
  const { project, prime, judge } = judgedInMemory(t, [alice, bob], '', {
    files: policyFiles2([alice, bob, paula]),
  });
  const byPaula = project.signed(prime, { by: paula });
  const swapped = project.signed(byPaula, { files: { [bob.keyPath]: eve.publicKey }, by: alice });
  const posing = project.signed(swapped, { by: eve });
  const shown = async (id, main) => {
    const merge = project.signed([main, posing], { by });
    const view = await judge.view(merge);
    t.same(await view.mergedIn(merge, 2), { commits: [posing, swapped], total: 3 });
    const { status, signatures, refusal } = await view.mergedInVerdict(id, merge);
    return refusal?.code ?? signatures?.[0].signer.account ?? signatures?.[0].signer.kind ?? status;
  };
  t.equal(await shown(swapped, prime), 'alice');
  t.equal(await shown(posing, prime), 'anonymous');
  t.equal(await shown(byPaula, prime), 'paula');
  t.equal(await shown(prime, prime), 'unverified');
  t.equal(await shown(project.signed(prime, {}), prime), 'signature-missing');
  paula.gpg(['--command-fd=0', '--edit-key', paula.fingerprint], 'key 1\nrevkey\ny\n1\n\ny\nsave\n');
  const revoked = project.signed(prime, { files: { [paula.keyPath]: exported() }, by });
  t.equal(await shown(byPaula, revoked), 'anonymous', 'main has revoked the subkey');
  const whole = project.textOf(byPaula).replace(prime, revoked);
  t.equal(await judge.main(project.write('commit', whole)), 'key-unknown', 'and takes nothing more from it');
});

t.test('an adopting prime commit keeps old branches and tags at one value', async (t) => {
  const project = new Project2(inMemory());
  const judge = new Judge(t, project.store);
  const root = project.plain(undefined, { a: '' });
  const [stable, release, other] = ['b', 'c', 'd'].map((name) => project.plain(root, { [name]: '' }));
  const tag = project.signedTag('v1', release);
  const keeps = {
    stable,
    'refs/tags/v1': tag,
    'refs/tags/light': release,
    main: other,
    'refs/notes/x': other,
    'a..b': other,
    '\ufffd': other,
  };
  const files = policyFiles2([alice, bob], rule('deny', '{type: commit_attributes, non_fast_forward: true}'));
  const prime = project.adopt(root, { files, keeps, by });
  t.equal(await judge.thread('stable', stable, prime), 'unverified');
  t.equal(await judge.tag('v1', tag, prime), 'unverified');
  t.equal(await judge.thread('renamed', stable, prime), 'prime-mismatch');
  t.equal(await judge.thread('stable', other, prime), 'prime-mismatch');
  t.equal(await judge.tag('v1', release, prime), 'payload-invalid', "the id is the ref's own value");
  t.equal(await judge.tag('stable', stable, prime), 'payload-invalid');
  t.equal(await judge.thread('main', other, prime), 'config-invalid', 'main is never kept');
  t.match(await (await judge.view(prime)).tagVerdict('v1', tag), { status: 'unverified' });

  const line = `Keeps: ${stable} refs/heads/stable`;
  const saying = (text, more) => project.signed(root, { files, description: `x\nAdopts: ${root}\n${text}`, ...more });
  const inVersion1 = { files: policyFiles([by]), description: `Adopts: ${root}\n${line}\n`, by: [by] };
  const headed = (text) => text.replace(/\n\n.*/, `\n\n${line}`);
  await expectAll(t, (main) => judge.thread('stable', stable, main), [
    ['signature-missing', saying(line), 'the prime commit must verify'],
    ['prime-mismatch', saying(`${line} `, { by }), 'the line is exact'],
    ['prime-mismatch', saying(`> ${line}`, { by }), 'at both ends'],
    ['prime-mismatch', project.signed(saying('', { by }), { description: line, by }), 'a later commit'],
    ['prime-mismatch', project.signed(undefined, { files, description: `x\n${line}`, by }), 'a root commit'],
    ['prime-mismatch', project.resigned(project.change(root, inVersion1), { before: headed }), 'version 1'],
  ]);

  const goesOn = project.signed([prime, stable], { files: { b: '' }, by });
  await expectAll(t, (id) => judge.thread('stable', id, prime), [
    ['accepted', goesOn, 'an old line goes on by a merge'],
    ['accepted', project.signed([prime, goesOn], { by }), 'which can be merged in'],
    ['prime-mismatch', project.signed([prime, release], { by }), "a kept tag's commit"],
    [
      'prime-mismatch',
      project.signed([prime, other], { by }),
      'what is kept as main, or under a name that is not allowed',
    ],
    ['prime-mismatch', project.signed([prime, root], { by }), 'the adopted history'],
  ]);

  t.equal(await judge.push({ main: prime }), 'accepted');
  t.equal(await judge.push({ stable }, GUEST), 'access-denied');
  t.equal(await judge.push({ stable, 'refs/tags/v1': tag }, as('bob')), 'accepted');
  t.equal(await judge.ask({ 'refs/tags/v1': null }), 'tag-immutable');
  t.equal(await judge.ask({ stable: null }), 'access-denied');
  t.equal(await judge.ask({ stable: project.signed(prime, { by }) }), 'access-denied', 'a rewrite');
  t.equal(
    await judge.ask({ stable: project.signed([project.signed(prime, { by }), stable], { by }) }),
    'access-denied',
  );
  t.equal(await judge.push({ stable: goesOn }, as('bob')), 'accepted', 'rule 5 lets it move onto main');
  t.equal(await judge.ask({ stable }), 'prime-mismatch', 'it cannot move back');
  t.equal(await judge.ask({ stable: project.signed([prime, goesOn], { by }) }), 'access-denied', 'or move so again');

  const rewritable = policyFiles2([by], rule('allow', '{type: signature, any_account: true}'));
  const second = project.adopt(root, { files: rewritable, keeps, by });
  judge.setRefs({ main: project.signed(second, { by }), stable });
  t.equal(await judge.ask({ main: second }), 'accepted', 'kept refs do not stop a rewrite of main');
});
