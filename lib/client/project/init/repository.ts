// Making or finding the repository that `dehub init` works in, and the branch that becomes main.
import { existsSync } from 'node:fs';
import { mkdir, readdir, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { DehubError, UsageError } from '../../../core/errors.js';
import { hasConfigAt } from '../../../core/store/has-config.js';
import { outputOf, tryGit } from '../../../core/store/process.js';
import { MAIN, MAIN_REF } from '../../../core/store/refs.js';
import { quoted, shellWord } from '../../../core/text.js';
import { Clone, mainsAmong } from '../../../view/git/clone.js';
import { tryWorkTreeGit, workTreeGit } from '../../git/work-tree.js';

async function gitInit(dir: string, env: NodeJS.ProcessEnv, ...flags: string[]): Promise<void> {
  const args = ['init', '--quiet', `--initial-branch=${MAIN}`, ...flags, '--', dir];
  outputOf(await tryGit(args, { env }), args);
}

export const isBareRepository = (dir: string): boolean =>
  ['HEAD', 'objects'].every((name) => existsSync(join(dir, name)));

/** Leaves a bare repository that is already there as it is. */
export async function makeBare(dir: string, env: NodeJS.ProcessEnv, ...flags: string[]): Promise<{ created: boolean }> {
  if (isBareRepository(dir)) return { created: false };
  if ((await readdir(dir).catch(() => [])).length > 0)
    throw new DehubError('already-exists', `${quoted(dir)} is not empty. Give a new folder, such as project.git.`);
  await gitInit(dir, env, '--bare', ...flags);
  return { created: true };
}

/** The repository whose top is `dir`, if there is one. */
export async function existingRepository(dir: string, env: NodeJS.ProcessEnv): Promise<Clone | undefined> {
  const real = await realpath(dir).catch(() => undefined);
  const clone = real === undefined ? undefined : await Clone.find(real, env);
  if (!(clone instanceof Clone)) {
    if (clone && existsSync(join(dir, '.git'))) throw new DehubError('not-a-repository', clone.reason);
    return undefined;
  }
  if (clone.workTree === real) return clone;
  if (clone.workTree === undefined)
    throw new UsageError(
      'no-work-tree',
      'This repository has no work tree. To guard it as a remote, run `dehub hook install .` in it.',
    );
  // A new folder inside another repository, such as a home folder under git, is a new project.
  if ((await clone.git(['ls-files'])) === '') return undefined;
  throw new UsageError(
    'bad-argument',
    `This folder is part of the repository at ${clone.workTree}. Run this command there.`,
  );
}

export async function newRepository(dir: string, env: NodeJS.ProcessEnv): Promise<Clone> {
  await mkdir(dir, { recursive: true });
  await gitInit(dir, env);
  const clone = await Clone.find(await realpath(dir), env);
  if (clone instanceof Clone) return clone;
  throw new DehubError('not-a-repository', clone.reason);
}

/** The first main at hand, local or remote-tracking, that has a config. */
export async function mainWithConfig(clone: Clone): Promise<string | undefined> {
  for (const { id, remote } of mainsAmong(await clone.branches())) {
    if (await hasConfigAt(clone.repository, id)) return remote === undefined ? MAIN : `${remote}/${MAIN}`;
  }
  return undefined;
}

export const shallowClone = (): DehubError =>
  new DehubError('history-incomplete', 'This clone is shallow. Run `git fetch --unshallow`, and then this again.');

export interface Head {
  /** The checked-out branch, which is main or is to be renamed. */
  branch: string;
  /** Its tip, which the prime commit adopts. */
  parent: string | undefined;
}

export async function headToAdopt(clone: Clone): Promise<Head> {
  const [branch, parent, branches] = await Promise.all([
    clone.currentBranch(),
    clone.resolveCommit('HEAD'),
    clone.branches(),
  ]);
  const names = branches.filter(({ remote }) => remote === undefined).map(({ name }) => name);
  if (branch === undefined)
    throw new DehubError('bad-argument', 'No branch is checked out. Switch to your main branch, and run this again.');
  if (branch !== MAIN && mainsAmong(branches).length > 0)
    throw new DehubError('bad-argument', `dehub starts on ${MAIN}. Run \`git switch ${MAIN}\`, and then this again.`);
  if (![MAIN, 'master'].includes(branch) && names.some((name) => name !== branch)) {
    const rename = `git branch -m ${shellWord(branch)} ${MAIN}`;
    throw new DehubError(
      'ambiguous',
      `dehub starts on ${MAIN}. Switch to your main branch, or if this is it, rename it: \`${rename}\`.`,
    );
  }
  if (parent === undefined && mainsAmong(branches).length > 0)
    throw new DehubError(
      'needs-rebase',
      `The remote already has a ${MAIN}. Get it first (git pull), and run this again.`,
    );
  if (clone.repository.isShallow) throw shallowClone();
  if (await clone.resolveCommit('MERGE_HEAD'))
    throw new DehubError('work-in-the-way', 'A merge is under way. Finish or abort it, and run this again.');
  return { branch, parent };
}

export async function becomeMain(clone: Clone, { branch, parent }: Head): Promise<void> {
  if (branch === MAIN) return;
  if (parent === undefined) {
    await clone.git(['symbolic-ref', 'HEAD', MAIN_REF]);
    return;
  }
  await workTreeGit(['branch', '--move', '--', branch, MAIN], clone);
  // It would go on pushing to, and pulling from, the old name. This fails where there is no upstream, which is as good.
  await tryWorkTreeGit(['branch', '--unset-upstream', MAIN], clone);
}
