// Moving a ref, with or without the files that follow it.

import { DehubError } from '../../core/errors.js';
import { BRANCHES } from '../../core/store/refs.js';
import type { Clone } from '../../view/git/clone.js';

export interface Move {
  /** Undefined for a ref that must not exist yet. */
  from: string | undefined;
  to: string;
  /** For the reflog. */
  reason: string;
}

/** Moves a ref (or `HEAD`) only if it still holds `from`. */
export async function moveRef(clone: Clone, ref: string, { from, to, reason }: Move): Promise<void> {
  const { status, stderr } = await clone.tryGit(['update-ref', '-m', `dehub ${reason}`, ref, to, from ?? '']);
  if (status === 0) return;
  const cause = stderr.replace(/^fatal: /, '').split('\n')[0];
  throw new DehubError(
    'git-failed',
    `${ref} was left as it is: ${cause}\nWhen nothing else is changing it, run the command again.`,
  );
}

// git's own fast-forward carries uncommitted work along, and stops before it would overwrite any, ignored files too.
const CAREFULLY = ['--ff-only', '--no-squash', '--no-autostash', '--no-overwrite-ignore', '--no-verify-signatures'];

/** Moves a branch on to a descendant. Wherever it is checked out, the files follow, or else nothing happens. */
export async function fastForward(clone: Clone, ref: string, move: Move): Promise<void> {
  const listed = await clone.git(['for-each-ref', '--format=%(refname) %(objectname) %(worktreepath)', ref]);
  const prefix = `${ref} ${move.from} `;
  const workTree = listed.startsWith(prefix) ? listed.slice(prefix.length) : '';
  const inWorkTree = (...args: string[]) =>
    clone.tryGit(['-C', workTree, ...args], { env: { GIT_REFLOG_ACTION: `dehub ${move.reason}` } });
  // A bare repository names itself as the work tree of its HEAD.
  const isBare = async (): Promise<boolean> =>
    (await inWorkTree('rev-parse', '--is-bare-repository')).stdout.toString() === 'true\n';
  if (workTree === '' || (await isBare())) return moveRef(clone, ref, move);
  const { status, stderr } = await inWorkTree('merge', '--quiet', ...CAREFULLY, move.to);
  if (status === 0) return;
  const branch = ref.slice(BRANCHES.length);
  const paths = stderr.split('\n').filter((line) => line.startsWith('\t'));
  if (paths.length === 0) throw new DehubError('git-failed', `${branch} was left as it is. git says: ${stderr}`);
  throw new DehubError(
    'work-in-the-way',
    `${branch} was left as it is, because uncommitted work in ${workTree} is in the way:\n${paths.join('\n')}\nPut that work aside (git stash --all), and run the command again.`,
  );
}

/** Like `fastForward`, to a commit that is no descendant. The files get there by way of one that is. */
export async function replaceTip(clone: Clone, ref: string, { from, to, reason }: Move): Promise<void> {
  const parent = from === undefined ? [] : ['-p', from];
  const bridge = await clone.git([
    'commit-tree',
    '--no-gpg-sign',
    ...parent,
    '-m',
    `On the way to ${to}`,
    `${to}^{tree}`,
  ]);
  await fastForward(clone, ref, { from, to: bridge, reason });
  await moveRef(clone, ref, { from: bridge, to, reason });
}
