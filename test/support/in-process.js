// Runs dehub's command line in this process, which saves starting Node and loading dehub for every command.
// While a command runs, it has the process's folder, environment, standard streams and exit code to itself.
import { Console } from 'node:console';
import { Readable, Writable } from 'node:stream';
import { LRUCache } from 'lru-cache';

/** These wait for signals, or end the process. */
const LONG_RUNNING = new Set(['serve', 'demo']);

/** Command plugins inherit the real standard streams, and Node reads its own variables only as it starts. */
export async function needsProcess(args, env = {}) {
  const { isBuiltIn } = await import('#dist/cli/command-names.js');
  const keepsRunning = (LONG_RUNNING.has(args[0]) && !args.includes('--help')) || args.includes('--every');
  return keepsRunning || !isBuiltIn(args[0] ?? 'help') || Object.keys(env).some((name) => name.startsWith('NODE_'));
}

// Every cache that dehub keeps in memory is an LRUCache. A command starts with all of them empty, as a new process
// does. Otherwise a test of a damaged cache file or of a missing object could pass on what an earlier command read.
const filledCaches = new Set();
const { set } = LRUCache.prototype;
LRUCache.prototype.set = function (...args) {
  filledCaches.add(this);
  return set.apply(this, args);
};

export function emptyCaches() {
  for (const cache of filledCaches) cache.clear();
  filledCaches.clear();
}

let setAside;

/** The test's own environment, even while a command has replaced it. */
export const testEnvironment = () => setAside ?? process.env;

function setEnvironment(env) {
  for (const name of Object.keys(process.env)) if (env[name] === undefined) delete process.env[name];
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && process.env[name] !== value) process.env[name] = value;
  }
}

/** Gives a function that puts the property back. */
function replace(object, name, value) {
  const original = Object.getOwnPropertyDescriptor(object, name);
  Object.defineProperty(object, name, { value, configurable: true });
  return () => Object.defineProperty(object, name, original);
}

function recorder() {
  const chunks = [];
  const stream = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(chunk);
      done();
    },
  });
  return Object.assign(stream, { text: () => Buffer.concat(chunks).toString() });
}

async function runAlone(args, { cwd, env, input = '' }) {
  const [{ run }, { VERSION }] = await Promise.all([
    import('#dist/cli/program.js'),
    import('#dist/lib/core/version.js'),
  ]);
  const [stdout, stderr] = [recorder(), recorder()];
  const before = { cwd: process.cwd(), exitCode: process.exitCode };
  process.chdir(cwd);
  setAside = { ...process.env };
  setEnvironment({ ...setAside, ...env });
  process.exitCode = undefined;
  const undo = [
    replace(process, 'stdin', Readable.from([Buffer.from(input)], { objectMode: false })),
    replace(process, 'stdout', stdout),
    replace(process, 'stderr', stderr),
    replace(globalThis, 'console', new Console(stdout, stderr)),
  ];
  emptyCaches();
  try {
    await run(args.map(String), VERSION);
    const text = { stdout: stdout.text(), stderr: stderr.text() };
    return { status: process.exitCode ?? 0, ...text, output: text.stdout + text.stderr };
  } finally {
    emptyCaches();
    for (const putBack of undo) putBack();
    process.exitCode = before.exitCode;
    setEnvironment(setAside);
    setAside = undefined;
    process.chdir(before.cwd);
  }
}

let lastTurn = Promise.resolve();

/** Gives { status, stdout, stderr, output }, as a process would. */
export function runInProcess(args, options) {
  const turn = lastTurn.then(() => runAlone(args, options));
  lastTurn = turn.catch(() => {});
  return turn;
}
