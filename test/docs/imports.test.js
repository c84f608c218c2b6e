// The layout that docs/architecture.md promises. Imports of types, and lazy ones, count too.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';

const root = fileURLToPath(new URL('../..', import.meta.url));
const ROOMS = ['cli', 'server', 'hooks', 'lib'];

function importsOf(file) {
  const found = readFileSync(join(root, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)\.js'/g);
  const paths = [...found].map(([, path]) => join(dirname(file), `${path}.ts`));
  // The demo's sample files hold imports too, as text.
  return paths.flatMap((path) => [path, `${path}x`].filter((source) => existsSync(join(root, source))));
}

const files = ROOMS.flatMap((room) =>
  readdirSync(join(root, room), { recursive: true }).map((name) => join(room, name)),
);
const imports = new Map(files.filter((file) => /\.tsx?$/.test(file)).map((file) => [file, importsOf(file)]));

t.test('imports run from cli to server to hooks to lib, and never back', async (t) => {
  const rank = (file) => ROOMS.indexOf(file.split('/')[0]);
  const pairs = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));
  t.ok(imports.get('cli/program.ts').includes('lib/core/text.ts'), 'imports are found');
  t.strictSame(
    pairs.filter(([file, target]) => rank(target) < rank(file)),
    [],
  );
});

t.test('no file imports itself by way of others', async (t) => {
  const [done, loops] = [new Set(), []];
  function visit(file, path) {
    if (path.includes(file)) return loops.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    if (done.has(file)) return;
    for (const target of imports.get(file)) visit(target, [...path, file]);
    done.add(file);
  }
  for (const file of imports.keys()) visit(file, []);
  t.strictSame(loops, []);
});
