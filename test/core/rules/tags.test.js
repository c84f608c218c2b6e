import t from 'tap';
import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { dehub } from '#support/run.js';
import { startServer } from '#support/server.js';
import { admit, pusherTo, started, twoOnMain, verifyIn } from '#support/verdicts.js';

const server = await startServer(t);
const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const by = [alice, bob];

t.test('a release needs what main needs, is what it says, and never moves', async (t) => {
  const { project, prime } = started(by, twoOnMain);
  const push = pusherTo(server, project);
  const tip = project.change(prime, { files: { a: '' }, by });
  const v1 = (id) => push({ 'refs/tags/v1': id });
  const good = project.tag('v1', tip, { by });
  const altered = (from, to) => project.write('tag', `${project.git('cat-file', 'tag', good).replace(from, to)}\n`);
  t.equal(await push({ main: prime }), 'accepted');
  t.equal(await v1(good), 'access-denied', 'its commit is not on main');
  t.equal(await push({ main: tip }), 'accepted');
  t.equal(await v1(tip), 'payload-invalid', 'lightweight');
  t.equal(await v1(project.emptyTree), 'payload-invalid');
  t.equal(await v1(altered(/\n\n.*/s, '\n\nAn ordinary tag')), 'payload-invalid');
  t.match(push.last, 'dehub tag');
  t.equal(await v1(altered('type: "tag"', 'type: "change"')), 'payload-invalid');
  t.equal(await v1(altered(`object ${tip}\ntype commit`, `object ${good}\ntype tag`)), 'payload-invalid');
  t.equal(await push({ 'refs/tags/v2': good }), 'payload-invalid', 'another name');
  t.equal(await push({ 'refs/tags/v2': altered('tag v1', 'tag v2') }), 'fingerprint-mismatch');
  t.equal(await v1(altered(tip, prime)), 'fingerprint-mismatch');
  t.equal(await v1(project.tag('v1', tip, { by: [...by, sshPerson('eve')] })), 'account-unknown');
  t.equal(await v1(project.tag('v1', tip, { by: [alice] })), 'access-denied');
  t.equal(await v1(good), 'accepted');
  t.equal(await v1(project.tag('v1', prime, { by })), 'tag-immutable');
  t.equal(await v1(null), 'tag-immutable');
});

t.test("a tag is judged by its own commit's policy, even where today's would allow it", async (t) => {
  const { project, prime } = started(by, twoOnMain);
  const relaxed = project.change(prime, { files: policyFiles(by), by });
  project.setRefs({ main: relaxed });
  t.equal(await admit(project, { 'refs/tags/v1': project.tag('v1', prime, { by: [alice] }) }), 'access-denied');
  t.equal(await admit(project, { 'refs/tags/v1': project.tag('v1', relaxed, { by: [alice] }) }), 'accepted');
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
