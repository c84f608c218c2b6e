// Starts the user's own programs, with their environment, so that they can ask for a passphrase but never wait unseen.

import { spawn, spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { isatty } from 'node:tty';
import { DehubError } from '../../core/errors.js';

interface ToolOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  input?: Uint8Array;
  /** A descriptor of the user's terminal. Without one the program is cut off from any terminal, and has a deadline. */
  terminal?: number;
  /** What the program says goes straight to that terminal. */
  speaks?: boolean;
}

export interface ToolResult {
  ok: boolean;
  stdout: Buffer;
  stderr: string;
}

/** Long enough to answer a graphical prompt or to touch a hardware key. */
const UNATTENDED_SECONDS = 120;

export function runTool(program: string, args: string[], options: ToolOptions): Promise<ToolResult> {
  const { cwd, env, input, terminal, speaks } = options;
  const unattended = terminal === undefined;
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, {
      cwd,
      env,
      detached: unattended && process.platform !== 'win32',
      stdio: [input ? 'pipe' : (terminal ?? 'ignore'), 'pipe', speaks && !unattended ? terminal : 'pipe'],
    });
    const giveUp = (): void => {
      child.kill();
      for (const stream of child.stdio) stream?.destroy();
      reject(
        new DehubError(
          'program-failed',
          `${program} gave no answer in ${UNATTENDED_SECONDS} seconds. Try again on a terminal.`,
        ),
      );
    };
    const deadline = unattended ? setTimeout(giveUp, UNATTENDED_SECONDS * 1000).unref() : undefined;
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    child.stdout?.on('data', (chunk: Buffer) => stdout.push(chunk));
    child.stderr?.on('data', (chunk: Buffer) => stderr.push(chunk));
    child.stdin?.on('error', () => {}).end(input);
    child.on('error', (error: NodeJS.ErrnoException) => {
      const next = 'Install it, or correct the setting that names it (gpg.program or gpg.ssh.program).';
      reject(new DehubError('missing-program', `Cannot run ${program} (${error.code}). ${next}`));
    });
    child.on('close', (status) => {
      clearTimeout(deadline);
      resolve({ ok: status === 0, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString() });
    });
  });
}

function openTerminal(env: NodeJS.ProcessEnv): number | undefined {
  if (/^(0|false|no|off)$/i.test(env.GIT_TERMINAL_PROMPT ?? '')) return undefined;
  try {
    return openSync('/dev/tty', 'r+');
  } catch {
    return undefined;
  }
}

/** Lends the user's terminal, if there is one. As in git, it may be there although input and output are pipes. */
export async function withTerminal<Result>(
  env: NodeJS.ProcessEnv,
  use: (terminal: number | undefined) => Promise<Result>,
): Promise<Result> {
  const terminal = openTerminal(env);
  try {
    return await use(terminal);
  } finally {
    if (terminal !== undefined) closeSync(terminal);
  }
}

/** pinentry is started by gpg's agent, to which /dev/tty means nothing: it needs the device's own name. */
export function terminalName(): string | undefined {
  const descriptor = [2, 0, 1].find((candidate) => isatty(candidate));
  if (descriptor === undefined) return undefined;
  const { status, stdout } = spawnSync('tty', { stdio: [descriptor, 'pipe', 'ignore'], encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

/** The last thing that a program said, which is where gpg and ssh-keygen put the cause. */
export function lastWords(stderr: string): string {
  const lines = stderr.split(/[\r\n]+/).filter((line) => line.trim() !== '' && !line.startsWith('[GNUPG:]'));
  return lines.at(-1)?.trim().replace(/\.$/, '') ?? 'it gave no reason';
}
