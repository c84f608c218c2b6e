// Runs test files, each in a process of its own, and prints one line for each and the whole of every failure.
// The files use tap. Its own runner loads compilers and trackers into every process, which costs more than most tests.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const SECONDS_PER_FILE = 600;
const SLOWEST = /\/(tutorials|demo|week|cost|every-\w+|signals|many-repositories)(\.long)?\.test\.js$/;
const isLong = (file) => /^test\/(survival|fuzz)\/|\.long\.test\.js$/.test(file);
const isOther = (file) => /\.(ssh|browser|release)\.test\.js$/.test(file);

function testsIn(path) {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found?.isDirectory()) return found ? [relative(ROOT, path)] : [];
  const names = readdirSync(path, { recursive: true }).filter((name) => name.endsWith('.test.js'));
  return names.map((name) => relative(ROOT, join(path, name)));
}

function chooseFiles(paths, long) {
  if (paths.length === 0) return testsIn(join(ROOT, 'test')).filter((file) => isLong(file) === long && !isOther(file));
  return paths.flatMap((path) => {
    const files = testsIn(resolve(path));
    if (files.length > 0) return files;
    console.error(`There are no tests at ${path}. Name a file or a folder, such as test/verify.`);
    return process.exit(2);
  });
}

/** Counts the assertions in TAP. The line that sums up a subtest follows its deeper lines, and is not one. */
function count(output) {
  const counts = { passed: 0, failed: 0, skipped: 0 };
  let lastDepth = 0;
  for (const [line, { length: depth }] of output.matchAll(/^((?: {4})*)(?:(?:not )?ok \d+|1\.\.\d+).*/gm)) {
    if (depth >= lastDepth && !/^ *1\.\./.test(line)) {
      counts[/(?<!\\)# (SKIP|TODO)/.test(line) ? 'skipped' : /^ *not/.test(line) ? 'failed' : 'passed']++;
    }
    lastDepth = depth;
  }
  return counts;
}

async function runFile(file, grep) {
  const started = Date.now();
  const child = spawn(process.execPath, [file], {
    cwd: ROOT,
    env: { ...process.env, TAP_TIMEOUT: `${SECONDS_PER_FILE}`, ...(grep && { TAP_GREP: `/${grep}/` }) },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: (SECONDS_PER_FILE + 10) * 1000,
    killSignal: 'SIGKILL',
  });
  const text = { stdout: '', stderr: '' };
  for (const name of Object.keys(text)) child[name].setEncoding('utf8').on('data', (chunk) => (text[name] += chunk));
  const [status, signal] = await once(child, 'close');
  const counts = count(text.stdout);
  // A file that ends before tap has printed its plan has not run all of its tests, whatever its status.
  const ok = status === 0 && /^1\.\.[1-9]/m.test(text.stdout) && !/^not ok (?!.*# TODO)/m.test(text.stdout);
  const seconds = ((Date.now() - started) / 1000).toFixed(1);
  console.log(`${ok ? 'ok  ' : 'FAIL'} ${seconds.padStart(5)} s ${`${counts.passed}`.padStart(5)}  ${file}`);
  if (!ok) {
    console.log(
      text.stdout.replace(/^ *(ok \d+|1\.\.\d+|TAP version).*\n/gm, '').replace(/\n{2,}/g, '\n') + text.stderr,
    );
    console.log(`${file} ended with ${signal ?? `status ${status}`}.\n`);
  }
  return { file, ok, ...counts };
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { long: { type: 'boolean', default: false }, grep: { type: 'string' }, jobs: { type: 'string' } },
});
const started = Date.now();
// Starting slow files first keeps every core busy to the end. Apart from the known ones, large files tend to be slow.
const size = (file) => (SLOWEST.test(file) ? 2 ** 30 : statSync(join(ROOT, file)).size);
const waiting = chooseFiles(positionals, values.long).sort((left, right) => size(right) - size(left));
const results = [];
// One more than there are cores, because tests also wait.
const jobs = Math.max(1, Number.parseInt(values.jobs, 10) || availableParallelism() + 1);
await Promise.all(
  Array.from({ length: jobs }, async () => {
    while (waiting.length > 0) results.push(await runFile(waiting.shift(), values.grep));
  }),
);

const total = (kind) => `${results.reduce((sum, result) => sum + result[kind], 0)} ${kind}`;
const failures = results.filter(({ ok }) => !ok).map(({ file }) => file);
const seconds = Math.round((Date.now() - started) / 1000);
console.log(`\nAssertions: ${['passed', 'failed', 'skipped'].map(total).join(', ')}.`);
console.log(`Files: ${results.length - failures.length} passed, ${failures.length} failed, in ${seconds} s.`);
if (failures.length > 0) console.log(`To run the failed files again: npm test -- ${failures.join(' ')}`);
process.exitCode = failures.length === 0 && results.length > 0 ? 0 : 1;
