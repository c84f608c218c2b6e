// Runs the git commands that change a work tree or its settings, as the user would. No verdict may depend on them.
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { SimpleGitOptions } from 'simple-git';
import { DehubError } from '../../core/errors.js';
import { cannotStartGit, type GitOptions, type GitResult, outputOf } from '../../core/store/process.js';
import type { Clone } from '../../view/git/clone.js';

let loading: Promise<typeof import('simple-git')> | undefined;

/** If DEBUG names it as it loads, simple-git prints git's arguments and whole environment, passwords and all. */
async function loadSilenced(): Promise<typeof import('simple-git')> {
  const wanted = process.env.DEBUG;
  if (wanted) process.env.DEBUG = `${wanted},-simple-git*`;
  try {
    return await import('simple-git');
  } finally {
    if (wanted) process.env.DEBUG = wanted;
  }
}

/** Runs git to its end. Only a git that cannot start is an error. A `Clone` serves as the options. */
export async function tryWorkTreeGit(
  args: readonly string[],
  { cwd = process.cwd(), env = process.env, input = '' }: GitOptions = {},
): Promise<GitResult> {
  loading ??= loadSilenced();
  const { simpleGit, GitPluginError } = await loading;
  const variables = Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
  let result: GitResult | undefined;
  const options: Partial<SimpleGitOptions> = {
    // simple-git guards a server against its visitors. Here the environment and the settings are the user's own.
    allowEnvironment: Object.keys(variables),
    allowConfig: ['*'],
    unsafe: { allowUnsafeConfigEnvCount: true, allowUnsafeConfigPaths: true, allowAbbreviatedOptions: true },
    completion: { onClose: true, onExit: false },
    // A buffer, even an empty one, makes it close git's input.
    input: () => Buffer.from(input),
    // It would take a silent failure for success, and decode the output.
    errors(error, { exitCode, stdOut, stdErr }) {
      const stderr = Buffer.concat(stdErr).toString().trim();
      if (exitCode < 0) return Buffer.from(stderr.replace(/\n.*/s, ''));
      result = { status: exitCode ?? -1, stdout: Buffer.concat(stdOut), stderr };
      return exitCode === 0 ? error : undefined;
    },
  };
  try {
    await simpleGit(cwd, options)
      .env(variables)
      // It waits 50 ms more for a git that has printed nothing, and most of these print nothing.
      .outputHandler((_, stdout) => stdout.once('end', () => stdout.emit('data', Buffer.alloc(0))))
      .raw([...args]);
  } catch (error) {
    if (error instanceof GitPluginError) throw new DehubError('bug', `git ${args[0]} was not run: ${error.message}`);
    throw cannotStartGit(error as Error);
  }
  return result as GitResult;
}

/** Runs git, which must succeed, and gives its output without the last line feed. */
export async function workTreeGit(args: readonly string[], options?: GitOptions): Promise<string> {
  return outputOf(await tryWorkTreeGit(args, options), args)
    .toString()
    .replace(/\n$/, '');
}

/** Lends the environment in which git has an index of its own, so that what the user has staged is left alone. */
export async function withScratchIndex<T>(
  clone: Clone,
  use: (env: { GIT_INDEX_FILE: string }) => Promise<T>,
): Promise<T> {
  const file = join(clone.repository.gitDir, `index.dehub-${randomUUID()}`);
  return use({ GIT_INDEX_FILE: file }).finally(() => rm(file, { force: true }));
}
