import { spawn } from 'node:child_process';
import { basename } from 'node:path';
import { runTool } from '../../lib/client/keys/run-tool.js';
import { DehubError } from '../../lib/core/errors.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { canAsk } from './prompt.js';

const NEEDS_TERMINAL =
  /^((sensible-)?editor|[nr]?vi(m|ew)?(\.\w+)?|ex|ed|r?nano|pico|emacs(client)?|micro|hx|helix|kak|joe|jed|ne|mg|mcedit)$/;

/** The editor that git would open. Without a terminal, only one that can do without it, such as a script. */
export async function usableEditor(clone: Clone): Promise<string | undefined> {
  const { status, stdout } = await clone.tryGit(['var', 'GIT_EDITOR']);
  const editor = stdout.toString().trim();
  if (status !== 0 || editor === '') return undefined;
  return canAsk() || !NEEDS_TERMINAL.test(basename(editor.split(/\s/)[0] ?? '')) ? editor : undefined;
}

async function onTerminal(args: string[]): Promise<boolean> {
  // Ctrl-C is the editor's to handle.
  const ignore = (): void => {};
  process.on('SIGINT', ignore);
  const succeeded = await new Promise<boolean>((resolve) => {
    spawn('sh', args, { stdio: 'inherit' })
      .on('error', () => resolve(false))
      .on('close', (status) => resolve(status === 0));
  });
  process.off('SIGINT', ignore);
  return succeeded;
}

/** As in git, the editor is a shell command, and the file is its last argument. */
export async function runEditor(editor: string, file: string): Promise<void> {
  const args = ['-c', `${editor} "$@"`, editor, file];
  const succeeded = canAsk()
    ? await onTerminal(args)
    : await runTool('sh', args, { cwd: process.cwd(), env: process.env }).then(
        ({ ok }) => ok,
        () => false,
      );
  if (!succeeded)
    throw new DehubError(
      'program-failed',
      `The editor (${editor}) failed, so nothing was made. -m TEXT does without it.`,
    );
}
