import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { constants, setPriority } from 'node:os';
import { text } from 'node:stream/consumers';
import { cannotStartGit, gitEnvironment } from '../lib/core/store/process.js';

export interface GitOptions {
  config?: Record<string, string>;
  env?: Record<string, string>;
  /** Also opens descriptor 3, which git hands on to its hooks. */
  channel?: boolean;
  /** Leaves the processor to requests. */
  background?: boolean;
  /** Ends git and all that it started. */
  signal?: AbortSignal;
  /** Ends them too, but before git can tidy up: the locks that it would remove may be another's by now. */
  lost?: readonly AbortSignal[];
  /** For `runGit`. */
  input?: string;
}

export interface GitEnding {
  /** Null if a signal ended git. */
  status: number | null;
  stderr: string;
}

export interface RunningGit {
  child: ChildProcessWithoutNullStreams;
  /** Never rejects: a git that could not start has failed like any other. */
  ended: Promise<GitEnding>;
}

const COMMON_CONFIG = {
  'core.fsync': 'objects,derived-metadata,reference',
  // The data folder may belong to another user, as a mounted volume often does.
  'safe.directory': '*',
};
const KILL_AFTER_MS = 5000;
const STDERR_KEPT = 4096;

/** Signals a child that was started `detached`, and with it every process that it started. */
export function signalGroup(child: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (child.pid !== undefined) process.kill(-child.pid, signal);
  } catch {
    // They have all ended already.
  }
}

/** Starts git in a process group of its own, which Ctrl-C at the server's terminal does not reach. */
export function startGit(args: string[], options: GitOptions = {}): RunningGit {
  const { config, env, channel, background, signal, lost = [] } = options;
  for (const one of [signal, ...lost]) one?.throwIfAborted();
  const settings = Object.entries({ ...COMMON_CONFIG, ...config }).flatMap(([key, value]) => ['-c', `${key}=${value}`]);
  const child = spawn('git', [...settings, ...args], {
    env: gitEnvironment(env),
    stdio: channel ? ['pipe', 'pipe', 'pipe', 'pipe'] : 'pipe',
    detached: true,
  }) as ChildProcessWithoutNullStreams;
  let stderr = '';
  child.on('error', (error) => {
    stderr = cannotStartGit(error).message;
  });
  if (!child.stdout) throw new Error('git could not be started: too many files are open');
  if (background && child.pid) setPriority(child.pid, constants.priority.PRIORITY_LOW);
  child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
    stderr = (stderr + chunk).slice(-STDERR_KEPT);
  });
  // git may stop reading at any point; its exit status says why.
  child.stdin.on('error', () => {});

  let killer: NodeJS.Timeout | undefined;
  // On SIGTERM git removes its locks, though not its quarantine folder.
  const stop = (): void => {
    signalGroup(child, 'SIGTERM');
    killer = setTimeout(() => signalGroup(child, 'SIGKILL'), KILL_AFTER_MS);
  };
  signal?.addEventListener('abort', stop);
  const kill = (): void => signalGroup(child, 'SIGKILL');
  for (const one of lost) one.addEventListener('abort', kill);
  child.on('exit', (status) => {
    if (status === null) signalGroup(child, 'SIGTERM');
  });
  const ended = new Promise<GitEnding>((resolve) => {
    child.on('close', (status) => {
      signal?.removeEventListener('abort', stop);
      for (const one of lost) one.removeEventListener('abort', kill);
      clearTimeout(killer);
      resolve({ status, stderr: stderr.trim() });
    });
  });
  return { child, ended };
}

/** Runs a git command that must succeed, and gives its output. */
export async function runGit(args: string[], options?: GitOptions): Promise<string> {
  const { child, ended } = startGit(args, options);
  child.stdin.end(options?.input);
  const [output, { status, stderr }] = await Promise.all([text(child.stdout).catch(() => ''), ended]);
  if (status !== 0) throw new Error(stderr || 'git was stopped');
  return output;
}
