// Real programs in a scratch folder, with a home of their own: the user's keyring and git config are never read.
import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { needsProcess, runInProcess, testEnvironment } from './in-process.js';

export const DEHUB = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const root = realpathSync(mkdtempSync(join(tmpdir(), 'dehub-')));
const cleanups = [];
process.on('exit', () => {
  for (const cleanup of cleanups) cleanup();
  rmSync(root, { recursive: true, force: true, maxRetries: 3 });
});

/** Runs a synchronous clean-up when this test file ends, before its scratch folders go. */
export const atExit = (cleanup) => cleanups.push(cleanup);

/** A new empty folder, removed when this test file ends. */
export const scratch = (name = 'dir') => mkdtempSync(join(root, `${name}-`));

const home = scratch('home');
const bin = scratch('bin');
writeFileSync(join(bin, 'dehub'), `#!/bin/sh\nexec "${process.execPath}" "${DEHUB}" "$@"\n`, { mode: 0o755 });
mkdirSync(join(home, '.gnupg'), { mode: 0o700 });

// Also set on this process, for the library calls that start git or gpg.
for (const name of Object.keys(process.env)) {
  if (
    /^(GIT_|DEHUB_|SSH_|GPG_|XDG_|NODE_OPTIONS$|NODE_EXTRA_CA_CERTS$|(FORCE|NO)_COLOR$|EDITOR$|VISUAL$)|_proxy$/i.test(
      name,
    )
  ) {
    delete process.env[name];
  }
}
Object.assign(process.env, {
  HOME: home,
  GNUPGHOME: join(home, '.gnupg'),
  PATH: `${bin}${delimiter}${process.env.PATH}`,
  LC_ALL: 'C.UTF-8',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_TERMINAL_PROMPT: '0',
  GIT_AUTHOR_NAME: 'Test',
  GIT_AUTHOR_EMAIL: 'test@example.org',
  GIT_COMMITTER_NAME: 'Test',
  GIT_COMMITTER_EMAIL: 'test@example.org',
});

if (process.env.NODE_V8_COVERAGE) {
  process.env.NODE_OPTIONS = `--require ${JSON.stringify(fileURLToPath(new URL('save-coverage.cjs', import.meta.url)))}`;
}

/** Runs a program that must succeed, and gives its output as bytes. */
export function mustBytes(command, args, { cwd = root, env, input } = {}) {
  return execFileSync(command, args, {
    cwd,
    env: { ...testEnvironment(), ...env },
    input,
    stdio: 'pipe',
    maxBuffer: 2 ** 30,
  });
}

/** Runs a program that must succeed, and gives its trimmed output. */
export const must = (command, args, options) => mustBytes(command, args, options).toString().trim();

export const git = (cwd, ...args) => must('git', args, { cwd });

/** Runs a program that may fail, without blocking this process: { status, stdout, stderr, output }. */
export function run(command, args, { cwd = root, env, input } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { cwd, env: { ...testEnvironment(), ...env } });
    const text = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr']) {
      child[stream].setEncoding('utf8').on('data', (chunk) => {
        text[stream] += chunk;
      });
    }
    child.on('error', reject);
    child.on('close', (status) => resolve({ status, ...text, output: text.stdout + text.stderr }));
    child.stdin.on('error', () => {}).end(input);
  });
}

/** dehub as a process of its own: for tests of signals, races, users, and what Node reads only as it starts. */
export const spawnDehub = (args, options) => run(process.execPath, [DEHUB, ...args], options);

/** dehub's command line, in this process unless the command needs its own. Calls made together run in turn. */
export async function dehub(args, { cwd = root, env, input } = {}) {
  return (await needsProcess(args, env))
    ? spawnDehub(args, { cwd, env, input })
    : runInProcess(args, { cwd, env, input });
}
