// The rules that concern git's own refs and folders, through real pushes to a real server, and through the commands.
import { join } from 'node:path';
import t from 'tap';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { plugin, rule } from '#support/plugins.js';
import { Project } from '#support/project.js';
import { dehub, git, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { admit, pusherTo, started, twoOnMain, verifyIn } from '#support/verdicts.js';
import { read } from '../../server/web/fixture.js';

const server = await startServer(t);
const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const by = [alice, bob];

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

t.test('a commit that the remote has is verified again for each name, and a push is whole', async (t) => {
  const { project, prime } = started([alice, bob], twoOnMain);
  const push = pusherTo(server, project);
  const draft = project.change(prime, { files: { a: '' }, by: [alice] });
  t.equal(await push({ main: prime, draft }), 'accepted');
  t.equal(await push({ main: draft, second: draft }), 'access-denied');
  t.equal(git(server.gitDir(push.repository), 'branch', '--format=%(refname:short)'), 'draft\nmain');
});

t.test('a tag on a thread needs a tag rule, and the thread must verify', async (t) => {
  const rules = '  - action: allow\n    filters: [{type: tag, pattern: "rc*"}, {type: signature, account_ids: [bob]}]';
  const { project, prime } = started(by, rules);
  const push = pusherTo(server, project);
  const draft = project.change(prime, { files: { a: '' }, by });
  const tag = (name, commit, signers) => ({
    [`refs/tags/${name}`]: project.tag(name, commit, { branch: 'next', by: signers }),
  });
  t.equal(await push({ main: prime }), 'accepted');
  t.equal(await push(tag('v1', draft, by)), 'access-denied');
  t.equal(await push(tag('rc1', draft, [alice])), 'access-denied');
  t.equal(await push(tag('rc1', project.plain(prime, {}), by)), 'payload-invalid');
  t.equal(await push(tag('rc1', draft, [bob])), 'accepted');
  t.equal(await verifyIn(server.gitDir(push.repository), '--all'), 'accepted');
  project.setRefs({ main: prime, ...tag('rc2', project.plain(prime, {}), by) });
  t.equal(await verifyIn(project.dir, '--rev', 'rc2'), 'payload-invalid');
});

t.test('a good tag on a main that does not verify is refused', async (t) => {
  const { project, prime } = started(by);
  const tip = project.plain(prime, { a: '' });
  project.setRefs({ main: tip, 'refs/tags/v1': project.tag('v1', tip, { by }) });
  t.equal(await verifyIn(project.dir, '--rev', 'v1'), 'payload-invalid');
});

t.test('tags from before the prime commit come along with a move, unverified', async (t) => {
  const project = new Project();
  const push = pusherTo(server, project);
  const root = project.plain(undefined, { a: '' });
  const side = project.plain(root, { b: '' });
  const merge = project.commit([root, side], project.tree(side), 'Merge');
  const main = project.change(merge, { files: policyFiles(by), description: `Adopts: ${merge}`, by });
  t.equal(await push({ main, 'refs/tags/stray': project.plain(root, { c: '' }) }), 'payload-invalid');
  t.equal(await push({ main, 'refs/tags/old': root, 'refs/tags/side': side }), 'accepted');
  t.equal(await push({ 'refs/tags/late': project.tag('late', root, { by }) }), 'prime-mismatch');
  const { status, stdout } = await dehub(['verify', '--all'], { cwd: server.gitDir(push.repository) });
  t.equal(status, 0);
  t.match(stdout, /^unverified tag old .*\nunverified tag side /m);
});

// In version 1 a thread can loosen the rules for its own tags. That verdict is fixed, so it comes with a warning.
t.test("a tag that main's rules would not allow, or cannot judge, verifies with a warning everywhere", async (t) => {
  const tagsBy = (count) =>
    rule('allow', '{type: tag, pattern: "*"}', `{type: signature, any_account: true, count: ${count}}`);
  const failing = rule('deny', '{type: tag, pattern: "odd"}', plugin('fails'));
  const FAILS = { '.dehub/plugins/fails.js': 'export default () => { throw new Error("no"); };' };
  const project = new Project();
  const rules = `${failing}${tagsBy(2)}${twoOnMain}`;
  const main = project.change(undefined, { files: { ...policyFiles(by, rules), ...FAILS }, by });
  const next = project.change(main, { files: policyFiles(by, tagsBy(1)), by: [alice] });
  const tag = (name, signers) => ({ [`refs/tags/${name}`]: project.tag(name, next, { branch: 'next', by: signers }) });
  const warned = (text) => [...text.matchAll(/The tag (\w+) is not on main/g)].map(([, name]) => name).sort();

  project.setRefs({ main, next });
  t.equal(await admit(project, tag('lone', [alice])), 'policy-superseded');
  project.setRefs({ ...tag('lone', [alice]), ...tag('both', by), ...tag('odd', by) });
  const cwd = project.dir;
  for (const round of ['fresh', 'from the last answer']) {
    const { status, stdout, stderr } = await dehub(['verify', '--all'], { cwd });
    t.same([status, warned(stderr)], [0, ['lone', 'odd']], round);
    t.match(stdout, 'verified tag lone');
  }
  const { refs, warnings } = JSON.parse((await dehub(['verify', '--json', 'odd'], { cwd })).stdout);
  t.match(refs, [{ status: 'verified', warning: /could not judge it \[plugin-failed\]/ }]);
  t.match(warnings, [refs[0].warning, /today's main would not allow it. The plugin .* threw/]);

  const copy = join(scratch(), 'copy');
  for (const [args, place] of [
    [['clone', cwd, copy]],
    [['fetch'], copy],
    [['pull'], copy],
    [['mirror', cwd, 'copy', '--data', server.data, '--visibility', 'public']],
  ]) {
    const { status, stderr } = await dehub(args, { cwd: place });
    t.same([status, warned(stderr)], [0, ['lone', 'odd']], args[0]);
  }
  t.same(warned((await read(server, '/copy/tags')).text), ['lone', 'odd']);
});
