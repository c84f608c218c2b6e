// What `quickDifferences` gives is signed and judged. It may give up on a commit, but must never differ from `diffTrees`.
import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { diffTrees } from '#dist/lib/core/store/difference.js';
import { quickDifferences } from '#dist/lib/core/store/quick-differences.js';
import { Tree } from '#dist/lib/core/store/tree.js';
import { inMemory } from '#support/memory-store.js';
import { Project } from '#support/project.js';
import { foldersOf, writeFolder } from './made-up-trees.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 60);
const listed = (difference) =>
  difference && { count: difference.count, raw: [...difference.raw()], text: [...difference] };

/** Each alters the bytes of one tree, at one of its entries. Most results are ill formed, and some are not. */
const HARMS = {
  'a byte changed': (bytes, { at, byte }) => Buffer.from(bytes).fill(byte, at % bytes.length, (at % bytes.length) + 1),
  'cut short': (bytes, { at }) => bytes.subarray(0, at % bytes.length),
  'an entry twice': (bytes, { start, end }) => Buffer.concat([bytes.subarray(0, end), bytes.subarray(start)]),
  'out of order': (bytes, { start }) => Buffer.concat([bytes.subarray(start), bytes.subarray(0, start)]),
  'a padded mode': (bytes, { start }) => spliced(bytes, start, start, '0'),
  'an odd mode': (bytes, { start, nameStart }) => spliced(bytes, start, nameStart - 1, '100664'),
  'called .git': (bytes, { nameStart, nameEnd }) => spliced(bytes, nameStart, nameEnd, '.git'),
  'a name at the limit': (bytes, { nameStart, nameEnd, at }) =>
    spliced(bytes, nameEnd, nameEnd, '\x01'.repeat(1024 + (at % 2) - (nameEnd - nameStart))),
  'an empty tree': (bytes, { nameEnd, ids }) => withId(bytes, nameEnd, ids.empty),
  'a blob': (bytes, { nameEnd, ids }) => withId(bytes, nameEnd, ids.blob),
  'a blob that reads as a tree': (bytes, { nameEnd, ids }) => withId(bytes, nameEnd, ids.lookalike),
  'a missing object': (bytes, { nameEnd, ids }) => withId(bytes, nameEnd, ids.missing),
};

function spliced(bytes, from, to, text) {
  return Buffer.concat([bytes.subarray(0, from), Buffer.from(text, 'latin1'), bytes.subarray(to)]);
}

function withId(bytes, nameEnd, id) {
  return spliced(bytes, nameEnd + 1, nameEnd + 1 + id.length / 2, Buffer.from(id, 'hex').toString('latin1'));
}

const harm = fc.record({
  how: fc.constantFrom(...Object.keys(HARMS)),
  way: fc.array(fc.nat(3), { maxLength: 2 }),
  at: fc.nat(500),
  byte: fc.constantFrom(...Buffer.from('\0 ./04a7z')),
});

/** The tree `id`, with the harm done in the folder that its `way` leads to. */
function harmed(project, ids, id, { way: [choice, ...way], ...harm }) {
  const bytes = project.read(id);
  const tree = new Tree(id, bytes);
  const folders = tree.entries.filter(({ mode }) => mode === 0o40000);
  const inner = folders[choice % folders.length];
  if (inner) {
    const replacement = harmed(project, ids, tree.id(inner), { way, ...harm });
    return project.write('tree', withId(bytes, inner.nameEnd, replacement));
  }
  const { mode, nameStart, nameEnd } = tree.entryAt(harm.at % tree.count);
  const place = { start: nameStart - mode.toString(8).length - 1, nameStart, nameEnd, end: nameEnd + 1 + tree.idBytes };
  return project.write('tree', HARMS[harm.how](bytes, { ...harm, ...place, ids }));
}

/** The same names and modes, with every second file edited, as in most commits. It has a short cut of its own. */
function edited(folder, blob) {
  const edit = ([name, entry], at) => [
    name,
    Array.isArray(entry) ? [entry[0], at % 2 ? entry[1] : blob] : edited(entry, blob),
  ];
  return Object.fromEntries(Object.entries(folder).map(edit));
}

/** Both ways' answers for each step along a line of trees. They share no tree that they have read. */
async function bothWays(project, line, { warm = [] } = {}) {
  const [quickStore, carefulStore] = [project.store.withoutRefs(), project.store.withoutRefs()];
  for (const id of warm) await Promise.resolve(quickStore.tree(id)).catch(() => {});
  const pairs = line.slice(1).map((newId, at) => ({ oldId: line[at], newId }));
  const quick = await quickDifferences(quickStore, pairs);
  const refusal = (error) => ok(error.refusal, error);
  const answers = [];
  for (const [at, { oldId, newId }] of pairs.entries()) {
    answers.push([listed(quick[at]), listed(await diffTrees(carefulStore, oldId, newId).catch(refusal))]);
  }
  return answers;
}

for (const format of ['sha1', 'sha256']) {
  const project = new Project(inMemory(format));
  const [one, two, three] = ['one', 'two', 'three'].map((content) => project.write('blob', content));
  const lookalike = project.write('blob', project.read(project.tree(undefined, { file: '' })));
  const ids = { empty: project.emptyTree, blob: three, lookalike, missing: 'f'.repeat(one.length) };
  const folder = foldersOf([one, two]);
  const write = (entries) => writeFolder(project, entries);

  t.test(`on ordinary commits the quick way always answers, and as the careful way does (${format})`, async (t) => {
    let files = 0;
    const agrees = fc.asyncProperty(folder, folder, fc.boolean(), async (before, changes, isWarm) => {
      const after = { ...before, ...changes };
      const line = [
        ids.empty,
        ...[before, edited(before, three), after, after, edited(after, three), changes].map(write),
      ];
      for (const [quick, careful] of await bothWays(project, line, { warm: isWarm ? line : [] })) {
        files += careful.count;
        deepStrictEqual(quick, careful);
      }
    });
    await t.resolves(fc.assert(agrees, { seed: 2, numRuns: RUNS }));
    t.ok(files > 10 * RUNS, `${files} changed files`);
  });

  t.test(`to and from damaged trees it agrees or gives up, and gives up at every refusal (${format})`, async (t) => {
    const seen = { answered: 0, refused: 0, gaveUp: 0 };
    const harms = fc.array(harm, { minLength: 12, maxLength: 12 });
    const agrees = fc.asyncProperty(folder, harms, fc.boolean(), async (entries, harms, isWarm) => {
      const [sound, next] = [entries, edited(entries, three)].map(write);
      // A damaged tree follows a sound one, or one with the same damage, so that both sides can be ill formed.
      const line = harms.flatMap((harm, at) => [
        at % 2 ? harmed(project, ids, next, harm) : sound,
        harmed(project, ids, sound, harm),
      ]);
      for (const [quick, careful] of await bothWays(project, line, { warm: isWarm ? line : [] })) {
        seen[quick ? 'answered' : careful ? 'gaveUp' : 'refused']++;
        if (quick) deepStrictEqual(quick, careful);
      }
    });
    await t.resolves(fc.assert(agrees, { seed: 3, numRuns: RUNS }));
    t.ok(seen.answered > 4 * RUNS && seen.refused > 4 * RUNS && seen.gaveUp > 0, JSON.stringify(seen));
  });
}

t.test('a large change is given up, and the commits beside it are not', async (t) => {
  const project = new Project(inMemory());
  const id = project.write('blob', '');
  const many = (count, length) =>
    Array.from({ length: count }, (_, at) => [`d/${`${at}`.padStart(length, '0')}`, { id }]);
  // The second has many files. The third has a tree that is too large to be read whole, and ends just at that size.
  const [small, crowded, wide] = [many(2, 4), many(4000, 4), many(4097, 100)].map((files) =>
    project.tree(undefined, Object.fromEntries(files)),
  );
  const lastEdited = project.tree(wide, { [`d/${'4096'.padStart(100, '0')}`]: 'edited' });
  const answers = await bothWays(project, [
    project.emptyTree,
    small,
    crowded,
    wide,
    lastEdited,
    project.emptyTree,
    small,
  ]);
  t.same(
    answers.map(([quick, careful]) => [quick?.count, careful.count]),
    [2, 3998, 8097, 1, 4097, 2].map((count) => [count === 2 ? 2 : undefined, count]),
  );
});
