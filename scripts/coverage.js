// Reports which lines and branches of the TypeScript sources the tests reach, in every process that they start.
// Arguments that start with test/ choose the tests. The others choose the sources.
import { spawnSync } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const paths = process.argv.slice(2).map((path) => relative('.', path));
const missing = paths.find((path) => !statSync(path, { throwIfNoEntry: false }));
if (missing !== undefined) {
  console.error(`There is no file or folder "${missing}". Example: npm run coverage -- test/core lib/core`);
  process.exit(2);
}
const tests = paths.filter((path) => /^test(\/|$)/.test(path));
const chosen = paths.filter((path) => !tests.includes(path));
const sources = chosen.length > 0 ? chosen : ['lib', 'hooks', 'server', 'cli'];
const compiled = sources.map(
  (path) => `dist/${path.replace(/\.tsx?$/, '')}${/\.tsx?$/.test(path) ? '.js' : '/**/*.js'}`,
);

const node = (args, env) =>
  spawnSync(process.execPath, args, { stdio: 'inherit', env: { ...process.env, ...env } }).status ?? 1;

if (node(['scripts/build.js', '--sourceMap']) !== 0) process.exit(1);
const counts = resolve('coverage/counts');
rmSync('coverage', { recursive: true, force: true });
const tested = node(['scripts/test.js', ...tests], { NODE_V8_COVERAGE: counts });
const reported = node([
  'node_modules/c8/bin/c8.js',
  'report',
  `--temp-directory=${counts}`,
  '--all',
  '--src=dist',
  '--merge-async',
  ...compiled.map((pattern) => `--include=${pattern}`),
  ...['text', 'html', 'json'].map((reporter) => `--reporter=${reporter}`),
]);
rmSync(counts, { recursive: true, force: true });
if (reported === 0) console.log('coverage/index.html marks each line and branch that was not reached.');
process.exitCode = tested || reported;
