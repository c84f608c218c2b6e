// Trees that git would never write, and each limit of the protocol at its edge. The server's own object checks stop
// some of these first, so they go to the library.
import t from 'tap';
import { diffTrees } from '#dist/lib/core/store/difference.js';
import { inMemory } from '#support/memory-store.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { historyOf, started } from '#support/verdicts.js';

const alice = sshPerson('alice');
const by = [alice];
const { project, prime } = started(by, '', inMemory());
const blob = project.write('blob', 'x');
const FILE = '100644';

const entryBytes = ([mode, name, id]) => Buffer.concat([Buffer.from(`${mode} ${name}\0`), Buffer.from(id, 'hex')]);
const tree = (...entries) => project.write('tree', Buffer.concat(entries.map(entryBytes)));
const folder = tree([FILE, 'f', blob]);
const diff = (before, after) =>
  diffTrees(project.store.withoutRefs(), before, after).then(
    ({ count }) => count,
    (error) => error.refusal.code,
  );

t.test('a change introduces only well-formed trees, at any depth', async (t) => {
  const malformed = {
    unsorted: [
      [FILE, 'b', blob],
      [FILE, 'a', blob],
    ],
    'sorted without the slash': [
      ['40000', 'a', folder],
      [FILE, 'a.b', blob],
    ],
    twins: [
      [FILE, 'a', blob],
      [FILE, 'a', blob],
    ],
    'twins apart': [
      [FILE, 'a', blob],
      [FILE, 'a.b', blob],
      ['40000', 'a', folder],
    ],
    'group-writable': [['100664', 'a', blob]],
    'padded mode': [['040000', 'a', folder]],
    'empty folder': [['40000', 'a', project.emptyTree]],
    'a file as a folder': [['40000', 'a', blob]],
    ...Object.fromEntries(
      ['', 'a/b', '.', '..', '.git', '.GiT'].map((name) => [`named "${name}"`, [[FILE, name, blob]]]),
    ),
  };
  for (const [name, entries] of Object.entries(malformed)) {
    t.equal(await diff(undefined, tree(['40000', 'deep', tree(...entries)])), 'tree-invalid', name);
  }
  t.equal(await diff(undefined, project.write('tree', entryBytes([FILE, 'a', blob]).subarray(0, -1))), 'tree-invalid');
  t.equal(
    await diff(
      undefined,
      tree([FILE, '...', blob], [FILE, '.gitx', blob], [FILE, 'a.b', blob], ['40000', 'a', folder]),
    ),
    4,
  );
});

t.test('an empty folder cannot ride along with a good signature', async (t) => {
  const signed = project.messageOf(project.change(prime, { files: {}, by }));
  const top = project.read(project.tree(prime));
  const padded = project.write('tree', Buffer.concat([top, entryBytes(['40000', 'z', project.emptyTree])]));
  t.equal(await historyOf(project, project.commit(prime, padded, signed)), 'tree-invalid');
});

t.test('blemishes from before an adoption are read as git reads them', async (t) => {
  const old = tree(['100664', 'b', blob], ['040000', 'a', folder], ['40000', 'c', project.emptyTree]);
  t.equal(await diff(old, tree(['40000', 'a', folder], [FILE, 'b', blob])), 0);
  t.equal(await diff(tree(['40000', 'old', old]), tree([FILE, 'new', blob], ['40000', 'old', old])), 1);
});

t.test('a million changed paths are the limit, and more are refused without being listed', async (t) => {
  const tenfold = (id, mode = '40000') => tree(...[...'0123456789'].map((name) => [mode, name, id]));
  const levels = [tenfold(blob, FILE)];
  while (levels.length < 12) levels.push(tenfold(levels.at(-1)));
  t.equal(await diff(undefined, levels[5]), 1_000_000);
  t.equal(await diff(undefined, tree(['40000', 'a', levels[5]], [FILE, 'b', blob])), 'limit-exceeded');
  t.equal(await diff(undefined, levels[11]), 'limit-exceeded');
  t.equal(await diff(levels[11], folder), 'limit-exceeded');
});

t.test('names and paths have a length', async (t) => {
  const named = (length) => tree([FILE, 'n'.repeat(length), blob]);
  const under = (id, levels) => (levels === 0 ? id : under(tree(['40000', 'd'.repeat(1023), id]), levels - 1));
  t.equal(await diff(undefined, named(1024)), 1);
  t.equal(await diff(undefined, named(1025)), 'limit-exceeded');
  const longest = under(named(1024), 3);
  t.equal(await diff(undefined, longest), 1);
  t.equal(await diff(undefined, under(named(1), 4)), 'limit-exceeded');
  const shared = under(named(1020), 3);
  t.equal(await diff(undefined, tree(['40000', 'a', shared], ['40000', 'abc', shared])), 2);
  t.equal(await diff(undefined, tree(['40000', 'a', shared], ['40000', 'abcd', shared])), 'limit-exceeded');
});

t.test('a message holds 1 MiB and 256 credentials', async (t) => {
  const good = project.change(prime, { files: { a: '' }, by });
  const text = `${project.messageOf(good)}# `;
  const sized = (bytes) => project.commit(prime, project.tree(good), text.padEnd(bytes, 'x'));
  t.equal(await historyOf(project, sized(2 ** 20)), 'accepted');
  t.equal(await historyOf(project, sized(2 ** 20 + 1)), 'limit-exceeded');
  t.equal(await historyOf(project, sized(2 ** 22)), 'limit-exceeded');
  const longHeader = project.textOf(good).replace('\n\n', `\nx ${'x'.repeat(2 ** 20)}\n\n`);
  t.equal(await historyOf(project, project.write('commit', longHeader)), 'limit-exceeded');
  const repeated = (count) => (fields) => ({ ...fields, credentials: Array(count).fill(fields.credentials[0]) });
  t.equal(await historyOf(project, project.change(prime, { files: {}, by, edit: repeated(256) })), 'accepted');
  t.equal(await historyOf(project, project.change(prime, { files: {}, by, edit: repeated(257) })), 'limit-exceeded');
});

t.test('a config holds 1 MiB, and a key file 8 MiB', async (t) => {
  const padded = (path, bytes) => {
    const files = { [path]: `${policyFiles(by)[path]}# `.padEnd(bytes, 'x') };
    return historyOf(project, project.change(prime, { files, by }));
  };
  t.equal(await padded('.dehub/config.yml', 2 ** 20), 'accepted');
  t.equal(await padded('.dehub/config.yml', 2 ** 20 + 1), 'config-invalid');
  t.equal(await padded(alice.keyPath, 2 ** 23), 'accepted');
  t.equal(await padded(alice.keyPath, 2 ** 23 + 1), 'config-invalid');
});

t.test('a change too large to examine ahead of its turn is verified in it', async (t) => {
  const files = Object.fromEntries(Array.from({ length: 4000 }, (_, at) => [`many/${at}`, { id: blob }]));
  const large = project.change(prime, { files, by });
  t.equal(await historyOf(project, project.change(large, { files: { 'many/7': null }, by })), 'accepted');
  t.equal(await historyOf(project, project.change(prime, { files, by: [] })), 'access-denied');
});
