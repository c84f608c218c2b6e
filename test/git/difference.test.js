import fc from 'fast-check';
import t from 'tap';
import { diffTrees } from '#dist/lib/git/difference.js';
import { Repository } from '#dist/lib/git/repository.js';
import { changeFingerprint } from '#dist/lib/payload/fingerprint.js';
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
