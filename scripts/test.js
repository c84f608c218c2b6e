// Runs test files, each in a process of its own, and prints one line for each and the whole of every failure.
// The files use tap. Its own runner loads compilers and trackers into every process, which costs more than most tests.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statfsSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { SHORT_RUN_FLAGS } from '#support/node-flags.js';
import { bundleTap } from './bundle-tap.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const ALL = join(ROOT, 'test');
const SLOWEST = /\/(tutorials|demo|week|cost|every-\w+|signals|many-repositories|hook)(\.long)?\.test\.js$/;

/**
 * NAME.SUITE.test.js belongs to that suite, and NAME.test.js to `quick`. Each has the minutes that one file may take.
 * NAME.inner.test.js belongs to none: another test starts it, in a namespace.
 */
const SUITES = { quick: 10, long: 20, ssh: 10, browser: 10, release: 30, install: 30, docker: 90, cluster: 90 };
const suiteOf = (file) => /\.(\w+)\.test\.js$/.exec(file)?.[1] ?? 'quick';

function stop(message) {
  console.error(message);
  process.exit(2);
}

function testsIn(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.test.js'));
  return names.map((name) => relative(ROOT, join(folder, name))).filter((file) => suiteOf(file) !== 'inner');
}

/** A file stands for itself, and a folder for its files of these suites. */
function filesAt(path, suites) {
  const found = statSync(path, { throwIfNoEntry: false });
  const all = found?.isDirectory() ? testsIn(resolve(path)) : found ? [relative(ROOT, resolve(path))] : [];
  if (all.length === 0) stop(`There are no tests at ${path}. Name a file or a folder, such as test/core.`);
  const stray = all.find((file) => !Object.hasOwn(SUITES, suiteOf(file)));
  if (stray) stop(`${stray} is in no suite. The suites are: ${Object.keys(SUITES).join(', ')}.`);
  if (!found.isDirectory()) return all;
  const others = [...new Set(all.map(suiteOf))].filter((suite) => !suites.includes(suite));
  if (others.length > 0 && path !== ALL) console.log(`${path} has more tests, for --suite ${others.join(', ')}.`);
  return all.filter((file) => suites.includes(suiteOf(file)));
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

// The flags belong to V8, whose versions do not all have them.
const knownFlags = execFileSync(process.execPath, ['--v8-options'], { encoding: 'utf8' });
const shortRunFlags = SHORT_RUN_FLAGS.filter((flag) => knownFlags.includes(`  ${flag.split('=')[0]} `));

/** Linux's folder in memory, if it has room and lets hooks run. The quick tests make and remove many small files. */
function folderInMemory() {
  try {
    const { bavail, bsize } = statfsSync('/dev/shm');
    const runsPrograms = !/ \/dev\/shm .*noexec/.test(readFileSync('/proc/mounts', 'utf8'));
    return runsPrograms && bavail * bsize > 2 ** 31 ? '/dev/shm' : undefined;
  } catch {
    return undefined;
  }
}

// Node reads NODE_EXTRA_CA_CERTS at every start, and no quick test leaves the machine.
const QUICK_ENVIRONMENT = { TMPDIR: process.env.TMPDIR ?? folderInMemory(), NODE_EXTRA_CA_CERTS: undefined };

async function runFile(file, grep) {
  const started = Date.now();
  const limit = SUITES[suiteOf(file)] * 60;
  const isQuick = suiteOf(file) === 'quick';
  const env = { ...process.env, ...(isQuick && QUICK_ENVIRONMENT) };
  const child = spawn(process.execPath, [...(isQuick ? shortRunFlags : []), file], {
    cwd: ROOT,
    env: { ...env, TAP_TIMEOUT: `${limit}`, ...(grep && { TAP_GREP: `/${grep}/` }) },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: (limit + 10) * 1000,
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
  for (const [, name, reason] of text.stdout.matchAll(/^ *ok \d+ (?:- )?(.*?) # (?:SKIP|TODO) ?(.*)/gm)) {
    if (!reason.startsWith('filter')) console.log(`     Skipped: ${name} (${reason})`);
  }
  if (!ok) {
    const unpassed = text.stdout.replace(/^ *(ok \d+|1\.\.\d+|TAP version).*\n/gm, '').replace(/\n{2,}/g, '\n');
    console.log(unpassed.replace(/^# Subtest.*\n(?=# )/gm, '') + text.stderr);
    console.log(`${file} ended with ${signal ?? `status ${status}`}.\n`);
  }
  return { file, ok, ...counts };
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    suite: { type: 'string', multiple: true, default: ['quick'] },
    grep: { type: 'string' },
    jobs: { type: 'string' },
  },
});
const unknown = values.suite.find((suite) => !Object.hasOwn(SUITES, suite));
if (unknown) stop(`There is no suite "${unknown}". The suites are: ${Object.keys(SUITES).join(', ')}.`);
const chosen = (positionals.length > 0 ? positionals : [ALL]).flatMap((path) => filesAt(path, values.suite));
if (chosen.length === 0) stop(`None of those tests is in the suite ${values.suite.join(' or ')}.`);
const started = Date.now();
await bundleTap();
// Starting slow files first keeps every core busy to the end. Apart from the known ones, large files tend to be slow.
const size = (file) => (SLOWEST.test(file) ? 2 ** 30 : statSync(join(ROOT, file)).size);
const waiting = [...new Set(chosen)].sort((left, right) => size(right) - size(left));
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
process.exitCode = failures.length === 0 ? 0 : 1;
