import { spawn } from 'node:child_process';
import { DehubError } from '../errors.js';
import { Refused } from '../refusal.js';

/** What git needs in order to start. Nothing else is inherited: no stray `GIT_*` variable can reach a verdict. */
const INHERITED = ['PATH', 'TMPDIR', 'SYSTEMROOT', 'LD_LIBRARY_PATH', 'DEVELOPER_DIR'];

/** An environment in which git reads true objects only, whatever the user has configured. */
export function gitEnvironment(extra: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(INHERITED.filter((name) => name in process.env).map((name) => [name, process.env[name]])),
    LC_ALL: 'C',
    // With no home at all, git fails on a repository whose config includes a file under `~`.
    HOME: '/dev/null',
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_CONFIG_GLOBAL: '/dev/null',
    GIT_NO_REPLACE_OBJECTS: '1',
    // A file that cannot exist. One that does, even an empty one, makes git print advice about grafts.
    GIT_GRAFT_FILE: '/dev/null/none',
    GIT_NO_LAZY_FETCH: '1',
    GIT_TERMINAL_PROMPT: '0',
    ...extra,
  };
}

export interface GitOptions {
  cwd?: string;
  /** The whole environment; the user's own if not given. */
  env?: NodeJS.ProcessEnv;
  input?: string | Uint8Array;
}

export interface GitResult {
  /** -1 if a signal ended git. */
  status: number;
  stdout: Buffer;
  stderr: string;
}

export function cannotStartGit(error: Error): Error {
  return new DehubError(
    'missing-program',
    `git could not be started (${error.message}). Check that git is installed and on the PATH.`,
  );
}

/** Runs git to its end. Only a git that cannot start is an error. */
export function tryGit(args: readonly string[], { cwd, env, input }: GitOptions = {}): Promise<GitResult> {
  return new Promise((resolve, reject) => {
    const child = spawn('git', args, { cwd, env });
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    child.on('error', (error) => reject(cannotStartGit(error)));
    child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
    child.on('close', (status) => {
      resolve({ status: status ?? -1, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString().trim() });
    });
    // A git that stops reading says why in its exit status.
    child.stdin.on('error', () => {}).end(input);
  });
}

/** What to throw for a git that has failed with these complaints. `summary` comes before them. */
export function failureOf(complaints: string, summary: string): Error {
  if (!/promisor remote/.test(complaints)) return new DehubError('git-failed', `${summary} ${complaints}`);
  return new Refused({
    code: 'history-incomplete',
    cause: 'This is a partial clone, and it lacks an object that is needed. Verifying never uses the network.',
    remedy: 'Fetch the rest (git fetch --refetch --no-filter), or clone again without --filter.',
  });
}

/** The output of a git that must have succeeded. */
export function outputOf({ status, stdout, stderr }: GitResult, args: readonly string[]): Buffer {
  if (status !== 0) throw new DehubError('git-failed', `git ${args[0]} failed: ${stderr || `exit status ${status}`}`);
  return stdout;
}
