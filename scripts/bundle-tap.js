// tap is some 280 modules, and loading them takes longer than many a test file does. This joins them into one file
// in test/node_modules, where `import 'tap'` finds it first. Without that folder the tests run just the same.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const MANIFEST = pathOf('test/node_modules/tap/package.json');
// tap leaves files under this name out of the stack traces that it shows.
const JOINED = '@tapjs/joined/index.mjs';

/** Each module keeps the `import.meta.url` of its own file, from which it finds others. */
const ownUrls = {
  name: 'own-urls',
  setup({ onLoad }) {
    onLoad({ filter: /\.m?js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path))),
    }));
  },
};

/**
 * tap follows every promise, to tell which test an uncaught error came from. That costs an eighth of a test's time, as
 * the verifier makes very many. Without it, such an error still fails the file, and its stack trace is shown.
 */
const withoutTracking = {
  name: 'without-tracking',
  setup({ onLoad }) {
    onLoad({ filter: /\/async-hook-domain\// }, () => ({ contents: 'export class Domain { destroy() {} }' }));
  },
};

export async function bundleTap() {
  const inputs = [MANIFEST, readFileSync(pathOf('package-lock.json')), readFileSync(new URL(import.meta.url))];
  const madeFrom = createHash('sha256').update(inputs.join('\0')).digest('hex');
  const manifest = JSON.stringify({ main: `../${JOINED}`, madeFrom });
  if (existsSync(MANIFEST) && readFileSync(MANIFEST, 'utf8') === manifest) return;
  const { build } = await import('esbuild');
  await build({
    entryPoints: [fileURLToPath(import.meta.resolve('tap'))],
    outfile: pathOf(`test/node_modules/${JOINED}`),
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
    },
    plugins: [withoutTracking, ownUrls],
  });
  mkdirSync(dirname(MANIFEST), { recursive: true });
  writeFileSync(MANIFEST, manifest);
}
