// The tree that a change will have. The user's index is not touched until the commit exists.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, existsSync } from 'node:fs';
import { access, cp, readFile, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { quoted } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import { ENCODING_SETTING, toUtf8 } from '../../view/git/encoding.js';
import { commitOf } from '../../view/git/revisions.js';
import { workTreeOf } from '../git/policy-files.js';
import { withScratchIndex } from '../git/work-tree.js';
import { readCleanUp, withoutGitNotes } from './clean-up.js';
import type { Dialog } from './dialog.js';

const PICKS = ['CHERRY_PICK_HEAD', 'REVERT_HEAD'];

const gitPath = async (clone: Clone, name: string): Promise<string> =>
  resolve(clone.cwd, await clone.git(['rev-parse', '--git-path', name]));

const hasState = (clone: Clone, name: string): boolean => existsSync(join(clone.repository.gitDir, name));

/** What a merge that has stopped for the user brings in, and git's message for it. */
export async function mergeInProgress(clone: Clone): Promise<{ heads: string[]; text: Buffer } | undefined> {
  if (!hasState(clone, 'MERGE_HEAD')) return undefined;
  const read = (name: string): Promise<string> => readFile(join(clone.repository.gitDir, name), 'latin1');
  const heads = await Promise.all(
    (await read('MERGE_HEAD'))
      .trim()
      .split('\n')
      .map((id) => commitOf(clone, id)),
  );
  const saved = Buffer.from(await read('MERGE_MSG').catch(() => 'Merge'), 'latin1');
  const message = (toUtf8(saved, await clone.setting(ENCODING_SETTING)) ?? saved).toString('latin1');
  return { heads, text: Buffer.from(withoutGitNotes(message, await readCleanUp(clone)), 'latin1') };
}

/** For commands that move a branch under which git must not be at work. */
export function requireNothingInProgress(clone: Clone): void {
  if (hasState(clone, 'MERGE_HEAD'))
    throw new DehubError(
      'work-in-the-way',
      'A merge is in progress. Finish it (git commit) or abort it (git merge --abort) first.',
    );
  if (!['rebase-merge', 'rebase-apply', ...PICKS].some((name) => hasState(clone, name))) return;
  throw new DehubError(
    'work-in-the-way',
    'A rebase, cherry-pick or revert is in progress. Finish or abort it first: `git status` says how.',
  );
}

async function requireNoConflict(clone: Clone): Promise<void> {
  const unmerged = await clone.git(['-C', workTreeOf(clone), 'ls-files', '--unmerged', '-z']);
  const path = /\t([^\0]*)/.exec(unmerged)?.[1];
  if (path === undefined) return;
  throw new DehubError(
    'work-in-the-way',
    `${quoted(path)} has a conflict. Resolve it, \`git add\` it, and commit again.`,
  );
}

async function runPreCommitHook(clone: Clone, env: NodeJS.ProcessEnv, output: number | 'ignore'): Promise<void> {
  const hook = await gitPath(clone, 'hooks/pre-commit');
  const isOn = await access(hook, constants.X_OK).then(
    () => true,
    () => false,
  );
  if (!isOn) return;
  const options = { cwd: workTreeOf(clone), env: { ...clone.env, ...env } };
  const running = spawn('sh', ['-c', '"$0"', hook], { ...options, stdio: ['ignore', output, output] });
  const [status] = await once(running, 'close').catch(() => []);
  if (status === 0) return;
  throw new DehubError('program-failed', 'The pre-commit hook failed, so nothing was committed. --no-verify skips it.');
}

/** What is staged; with `all`, also every change to a tracked file. */
export async function treeToCommit(
  clone: Clone,
  { all, verify }: { all?: boolean; verify?: boolean },
  { hookOutput }: Dialog,
): Promise<string> {
  await requireNoConflict(clone);
  const index = await gitPath(clone, 'index');
  const writeTree = async (env: NodeJS.ProcessEnv): Promise<string> => {
    if (verify !== false) await runPreCommitHook(clone, env, hookOutput ?? 'ignore');
    return clone.git(['write-tree'], { env });
  };
  if (!all) return writeTree({ GIT_INDEX_FILE: index });
  return withScratchIndex(clone, async (env) => {
    // git compares the index's own time with its entries' to find files that changed within one tick.
    if (existsSync(index)) await cp(index, env.GIT_INDEX_FILE, { preserveTimestamps: true });
    await clone.git(['add', '--update'], { env });
    return writeTree(env);
  });
}

/** What `git commit` does once the commit exists. */
export async function afterCommit(clone: Clone, tree: string, all: boolean | undefined, dialog: Dialog): Promise<void> {
  if (all && (await clone.tryGit(['read-tree', '--reset', tree])).status !== 0) {
    dialog.warn('The index is in use and was not updated. Run `git reset` when it is free.');
  }
  if (hasState(clone, 'MERGE_AUTOSTASH'))
    dialog.warn('What git put aside for the merge is in the stash. Run `git stash pop`.');
  if (hasState(clone, 'MERGE_HEAD')) await clone.git(['merge', '--quit']);
  for (const name of [...PICKS, 'MERGE_MSG', 'SQUASH_MSG']) {
    await rm(join(clone.repository.gitDir, name), { force: true });
  }
}
