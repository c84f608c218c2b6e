// Joins dehub's own compiled modules into one file for each program that people wait for: Node takes about a
// millisecond to load a module, and a command needs over a hundred. A module still runs only when it is first imported.
// No package is copied in. They are loaded from node_modules, under their own licences.
import { readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, posix, resolve } from 'node:path';
import { build } from 'esbuild';

/** Nearly every run needs these, and their CommonJS builds load faster. */
const REQUIRED = ['commander', 'js-yaml', 'lru-cache', 'openpgp'];

/** A module that loads a package when it runs. A plain import would move to the top of the bundle, and slow every run. */
async function standInFor(name) {
  const quoted = JSON.stringify(name);
  if (isBuiltin(name) || REQUIRED.includes(name)) return `module.exports = loadPackage(${quoted});`;
  const names = Object.keys(await import(name)).filter((key) => /^\w+$/.test(key));
  return `const { ${names.map((key) => `${key}: _${key}`)} } = await import(${quoted});
    export { ${names.map((key) => `_${key} as ${key}`)} };`;
}

const lazyPackages = {
  name: 'lazy-packages',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^./]/ }, ({ path, kind }) =>
      kind === 'dynamic-import' && !REQUIRED.includes(path) ? { path, external: true } : { path, namespace: 'package' },
    );
    onLoad({ filter: /./, namespace: 'package' }, async ({ path }) => ({ contents: await standInFor(path) }));
  },
};

/** Each module keeps the `import.meta.url` of its own file, from which it finds workers and other programs. */
const ownUrls = (outfile) => ({
  name: 'own-urls',
  setup({ onLoad }) {
    onLoad({ filter: /\.js$/, namespace: 'file' }, ({ path }) => {
      const url = `new URL(${JSON.stringify(posix.relative(dirname(resolve(outfile)), path))}, import.meta.url).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url) };
    });
  },
});

const bundle = (entry, outfile = entry) =>
  build({
    entryPoints: [entry],
    outfile,
    allowOverwrite: true,
    bundle: true,
    platform: 'node',
    format: 'esm',
    // Names stay as they are: errors and stack traces show them.
    minifyWhitespace: true,
    lineLimit: 200,
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst loadPackage = requireFrom(import.meta.url);",
    },
    plugins: [lazyPackages, ownUrls(outfile)],
  });

await Promise.all([
  bundle('./dist/cli/program.js', './dist/cli/bundle.js'),
  bundle('./dist/hooks/pre-receive.js'),
  bundle('./dist/hooks/pre-push.js'),
]);
const main = readFileSync('dist/cli/main.js', 'utf8');
writeFileSync('dist/cli/main.js', main.replace("import('./program.js')", "import('./bundle.js')"));
