import t from 'tap';
import { pusherInMemory } from '#support/judge.js';
import { inMemory } from '#support/memory-store.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { admit, started, twoOnMain } from '#support/verdicts.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const by = [alice, bob];

t.test('a release needs what main needs, is what it says, and never moves', async (t) => {
  const { project, prime } = started(by, twoOnMain, inMemory());
  const push = pusherInMemory(t, project);
  const tip = project.change(prime, { files: { a: '' }, by });
  const v1 = (id) => push({ 'refs/tags/v1': id });
  const good = project.tag('v1', tip, { by });
  const altered = (from, to) => project.write('tag', project.textOf(good).replace(from, to));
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
  const { project, prime } = started(by, twoOnMain, inMemory());
  const relaxed = project.change(prime, { files: policyFiles(by), by });
  project.setRefs({ main: relaxed });
  t.equal(await admit(project, { 'refs/tags/v1': project.tag('v1', prime, { by: [alice] }) }), 'access-denied');
  t.equal(await admit(project, { 'refs/tags/v1': project.tag('v1', relaxed, { by: [alice] }) }), 'accepted');
});
