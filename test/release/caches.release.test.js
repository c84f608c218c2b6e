// Other code may have judged otherwise, so what it has cached is not believed. Each check is also made with a copy of
// today's code, whose caches are believed: that shows that the check can tell the two apart.
import { appendFileSync, cpSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { LineageFile } from '#dist/lib/core/store/lineage/lineage-file.js';
import { emptyCaches } from '#support/in-process.js';
import { sshPerson } from '#support/people.js';
import { must, scratch } from '#support/run.js';
import { started } from '#support/verdicts.js';
import { buildRelease, RELEASES, TODAY } from './builds.js';

t.setTimeout(20 * 60_000);

const by = [sshPerson('alice')];
const { project, prime } = started(by);
project.setRefs({ main: project.change(project.change(prime, { files: { a: '' }, by }), { files: { b: '' }, by }) });
const COMMITS = 3;
const cacheFolder = join(project.dir, 'dehub');

function copyOfToday(...paths) {
  const folder = scratch('build');
  for (const path of ['package.json', ...paths]) cpSync(join(TODAY, path), join(folder, path), { recursive: true });
  symlinkSync(join(TODAY, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}

function withOneMoreLine() {
  const folder = copyOfToday('package-lock.json', 'tsconfig.json', 'scripts', 'lib', 'hooks', 'server', 'cli');
  appendFileSync(join(folder, 'lib/core/limits.ts'), '// One more line.\n');
  must(process.execPath, ['scripts/build.js'], { cwd: folder });
  return folder;
}

/** How many commits that build had to check. */
function checkedBy(build) {
  const args = [join(build, 'dist/cli/main.js'), 'verify', '--all', '--json'];
  return JSON.parse(must(process.execPath, args, { cwd: project.dir })).commits;
}

/** Has a build fill the cache, and keeps the files of these kinds. */
function cachedBy(build, ...kinds) {
  rmSync(cacheFolder, { recursive: true, force: true });
  checkedBy(build);
  const names = readdirSync(cacheFolder);
  for (const kind of kinds) if (!names.some((name) => name.startsWith(kind))) throw new Error(`No ${kind} was cached.`);
  for (const name of names) if (!kinds.some((kind) => name.startsWith(kind))) rmSync(join(cacheFolder, name));
}

function commitsInLineage() {
  emptyCaches();
  return LineageFile.open(cacheFolder, 20).lineage.size;
}

/** What today's code takes from each cache of that build. */
function believedOf(build) {
  const verdicts = ['answer', 'verified'].map((kind) => {
    cachedBy(build, kind);
    return [kind, COMMITS - checkedBy(TODAY)];
  });
  cachedBy(build, 'lineage');
  return { ...Object.fromEntries(verdicts), lineage: commitsInLineage() };
}

t.test('the same code in another place is believed', async (t) => {
  t.strictSame(believedOf(copyOfToday('dist')), { answer: COMMITS, verified: COMMITS, lineage: COMMITS });
});

const OTHERS = [
  ["today's code with one more line in its core", withOneMoreLine],
  ...RELEASES.map((commit) => [`release ${commit.slice(0, 7)}`, () => buildRelease(commit)]),
];
for (const [name, make] of OTHERS) {
  t.test(`${name} is not, and its files are replaced`, async (t) => {
    const build = make();
    t.strictSame(believedOf(build), { answer: 0, verified: 0, lineage: 0 });
    cachedBy(build, 'answer', 'verified', 'lineage');
    t.strictSame([checkedBy(TODAY), checkedBy(TODAY), commitsInLineage()], [COMMITS, 0, COMMITS]);
  });
}

t.test('a build that has lost its code id believes not even itself', async (t) => {
  const build = copyOfToday('dist');
  rmSync(join(build, 'dist/lib/core/code-id.txt'));
  t.strictSame([checkedBy(build), checkedBy(build)], [COMMITS, COMMITS]);
});
