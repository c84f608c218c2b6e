import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { changeFingerprint } from '#dist/lib/core/formats/payload/fingerprint.js';
import { diffTrees } from '#dist/lib/core/store/difference.js';
import { quickDifferences } from '#dist/lib/core/store/quick-differences.js';
import { Repository } from '#dist/lib/core/store/repository.js';
import { Project } from '#support/project.js';
import { must } from '#support/run.js';

const project = new Project();
const repository = new Repository(project.dir);
t.teardown(() => repository.close());
const blobs = ['one', 'two'].map((content) => project.write('blob', content));

// Names that sort around the slash, one that is not UTF-8, and one with a line break.
const name = fc.constantFrom('a', 'a.b', 'a-', 'a0', 'B', '\xff', '\xc3\xa9', 'x\ny');
const files = ['100644', '100755', '120000'].flatMap((mode) => blobs.map((id) => [mode, 'blob', id]));
const file = fc.constantFrom(...files, ['160000', 'commit', '1'.repeat(40)]);
const folder = (depth) =>
  fc.dictionary(name, depth === 0 ? file : fc.oneof(file, folder(depth - 1)), { minKeys: 1, maxKeys: 4 });

const written = new Map();

function write(entries) {
  const lines = Object.entries(entries).map(
    ([path, entry]) => `${Array.isArray(entry) ? entry.join(' ') : `040000 tree ${write(entry)}`}\t${path}\0`,
  );
  const listing = lines.join('');
  const input = Buffer.from(listing, 'latin1');
  if (!written.has(listing))
    written.set(listing, must('git', ['mktree', '-z', '--missing'], { cwd: project.dir, input }));
  return written.get(listing);
}

t.test("our difference gives the fingerprint that git's own diff-tree gives", async (t) => {
  const agrees = fc.asyncProperty(folder(2), folder(2), async (before, changes) => {
    const [one, other] = [write(before), write({ ...before, ...changes })];
    for (const [old, fresh] of [
      [one, other],
      [other, one],
      [undefined, one],
    ]) {
      const ours = changeFingerprint('d', await diffTrees(repository, old, fresh));
      if (!ours.equals(project.changeFingerprint(old, fresh, 'd'))) return false;
    }
    return true;
  });
  await t.resolves(fc.assert(agrees, { seed: 1, numRuns: 40 }));
});

const listed = (difference) => difference && [...difference.raw()];

/** Alters one byte, cuts the tree short or empties a folder, at some depth. Most results are ill formed, and some are not. */
async function damaged(id, [choice, ...deeper], { at, byte, how }) {
  const bytes = Buffer.from((await repository.object(id, 1e6)).content);
  const tree = await repository.tree(id);
  const folders = tree.entries.filter(({ mode }) => mode === 0o40000);
  const inner = choice === undefined ? undefined : folders[choice % folders.length];
  if (inner) {
    const other =
      deeper.length === 0 && how === 'empty'
        ? project.emptyTree
        : await damaged(tree.id(inner), deeper, { at, byte, how });
    bytes.write(other, inner.nameEnd + 1, 'hex');
  } else bytes[at % bytes.length] = byte;
  return project.write('tree', !inner && how === 'cut' ? bytes.subarray(0, at % bytes.length) : bytes);
}

t.test('the quick way gives what the careful way gives, and gives up wherever that refuses', async (t) => {
  const damage = fc.record({
    at: fc.nat(500),
    byte: fc.constantFrom(...Buffer.from('\0 ./04a7z')),
    how: fc.constantFrom('byte', 'byte', 'cut', 'empty'),
  });
  const seen = { agreed: 0, refused: 0 };
  const damages = fc.array(fc.tuple(fc.array(fc.nat(3), { maxLength: 2 }), damage), { minLength: 12, maxLength: 12 });
  const agrees = fc.asyncProperty(folder(2), folder(2), damages, async (before, changes, harms) => {
    const [one, other] = [write(before), write({ ...before, ...changes })];
    const line = [project.emptyTree, one, other, other, one];
    for (const [path, harm] of harms) line.push(await damaged(one, path, harm), one);
    const pairs = line.slice(1).map((newId, at) => ({ oldId: line[at], newId }));
    const cold = new Repository(project.dir);
    const quick = await quickDifferences(cold, pairs).finally(() => cold.close());
    for (const [at, { oldId, newId }] of pairs.entries()) {
      const careful = await diffTrees(repository, oldId, newId).catch(() => undefined);
      seen[careful ? 'agreed' : 'refused']++;
      deepStrictEqual(listed(quick[at]), listed(careful));
    }
  });
  await t.resolves(fc.assert(agrees, { seed: 2, numRuns: 30 }));
  t.ok(seen.agreed > 200 && seen.refused > 200, JSON.stringify(seen));
});
