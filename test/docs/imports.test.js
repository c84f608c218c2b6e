// The layout that docs/architecture.md promises. Imports of types, lazy ones and programs that are started count too.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';

const root = fileURLToPath(new URL('../..', import.meta.url));
const read = (file) => readFileSync(join(root, file), 'utf8');

/** Each room, with the others that it may import. `lib` stands for the few small files beside lib's folders. */
const MAY_IMPORT = {
  'lib/core': [],
  'lib/view': ['lib/core'],
  'lib/net': ['lib/core', 'lib'],
  'lib/client': ['lib/core', 'lib/view', 'lib/net', 'lib'],
  'lib/index.ts': ['lib/core', 'lib/view', 'lib/client'],
  lib: ['lib/core'],
  hooks: ['lib/core', 'lib/view', 'lib/net', 'lib/client', 'lib'],
  server: ['lib/core', 'lib/view', 'lib/net', 'lib/client', 'lib', 'hooks'],
  cli: ['lib/core', 'lib/view', 'lib/net', 'lib/client', 'lib', 'hooks', 'server'],
};
const roomOf = (file) => Object.keys(MAY_IMPORT).find((room) => `${file}/`.startsWith(`${room}/`));

function importsOf(file, pattern = /(?:from |import |import\()'(\.[^']*)\.js'/g) {
  const paths = [...read(file).matchAll(pattern)].map(([, path]) => join(dirname(file), `${path}.ts`));
  // The demo's sample files hold imports too, as text.
  return paths.flatMap((path) => [path, `${path}x`].filter((source) => existsSync(join(root, source))));
}

const files = ['lib', 'hooks', 'server', 'cli']
  .flatMap((top) => readdirSync(join(root, top), { recursive: true }).map((name) => join(top, name)))
  .filter((file) => /\.tsx?$/.test(file));
const imports = new Map(files.map((file) => [file, importsOf(file)]));
const pairs = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));
const under =
  (...folders) =>
  (file) =>
    folders.some((folder) => file.startsWith(`${folder}/`));

function reachedFrom(starts, next = (file) => imports.get(file)) {
  const reached = new Set(starts);
  for (const file of reached) for (const target of next(file)) reached.add(target);
  return [...reached];
}

t.test('each room imports only those that it may', async (t) => {
  t.ok(imports.get('cli/program.ts').includes('lib/core/text.ts'), 'imports are found');
  const isAllowed = ([file, target]) => [roomOf(file), ...MAY_IMPORT[roomOf(file)]].includes(roomOf(target));
  t.strictSame(
    pairs.filter((pair) => !isAllowed(pair)),
    [],
  );
});

t.test('among the files and folders of any one folder, imports form no loop', async (t) => {
  const edges = new Map();
  for (const pair of pairs) {
    const [from, to] = pair.map((file) => file.split('/'));
    const depth = from.findIndex((name, at) => name !== to[at]) + 1;
    const [one, other] = [from, to].map((names) => names.slice(0, depth).join('/'));
    edges.set(one, (edges.get(one) ?? new Set()).add(other));
  }
  t.ok(edges.get('lib/core/rules').has('lib/core/store'), 'folders are found');
  const next = (entry) => edges.get(entry) ?? [];
  t.strictSame(
    [...edges.keys()].filter((entry) => reachedFrom(next(entry), next).includes(entry)),
    [],
  );
});

t.test('of the server, only `dehub web` and the mirror reach the client', async (t) => {
  const others = files.filter(under('server')).filter((file) => !under('server/local', 'server/mirror')(file));
  t.strictSame(reachedFrom(others).filter(under('lib/client')), []);
});

t.test('the worker that admits pushes holds no page code', async (t) => {
  const reached = reachedFrom(['server/workers/verifier.ts']);
  t.ok(reached.includes('lib/core/rules/admission/admission.ts'));
  t.strictSame(reached.filter(under('server/web', 'server/local')), []);
});

t.test('the core holds only what a verdict needs, and its README names each package that it trusts', async (t) => {
  const withWorkers = (file) => [...imports.get(file), ...importsOf(file, /new URL\('(\.[^']*)\.js'/g)];
  const needed = reachedFrom(
    ['lib/core/rules/history/history.ts', 'lib/core/rules/admission/admission.ts'],
    withWorkers,
  );
  const core = files.filter(under('lib/core'));
  t.strictSame(needed.toSorted(), core.toSorted());
  const packages = core.flatMap(
    (file) => read(file).match(/(?<=(?:from |import\(|resolve\()')(?!node:)[a-z@][\w-]*/g) ?? [],
  );
  t.ok(packages.includes('openpgp'), 'packages are found');
  t.strictSame(
    packages.filter((name) => !read('lib/core/README.md').includes(`\`${name}\``)),
    [],
  );
});

t.test('whatever asks the core for a verdict puts its refusals into words', async (t) => {
  const asking = files.filter((file) =>
    /\b(judgeHistory|judgePush|verifyLine|verifyTag|judgeCommit)\(/.test(read(file)),
  );
  const outside = asking.filter((file) => !under('lib/core')(file));
  t.ok(outside.length > 0);
  t.strictSame(
    outside.filter((file) => !read(file).includes('worded(')),
    [],
  );
});
