import fc from 'fast-check';
import t from 'tap';
import { changeFingerprint } from '#dist/lib/core/formats/payload/fingerprint.js';
import { diffTrees } from '#dist/lib/core/store/difference.js';
import { Repository } from '#dist/lib/core/store/repository.js';
import { Project } from '#support/project.js';
import { foldersOf, writeFolder } from './made-up-trees.js';

const project = new Project();
const repository = new Repository(project.dir);
t.teardown(() => repository.close());
const folder = foldersOf(['one', 'two'].map((content) => project.write('blob', content)));

// The project did not list these trees itself, so it asks git for their differences.
t.test("our difference gives the fingerprint that git's own diff-tree gives", async (t) => {
  const agrees = fc.asyncProperty(folder, folder, async (before, changes) => {
    const [one, other] = [writeFolder(project, before), writeFolder(project, { ...before, ...changes })];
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
