// A verified commit is checked out with its pointers, and the content comes afterwards. So a download that fails
// cannot stop a checkout half way, and nothing is asked for on the word of a commit that did not verify.
import { lstat, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DehubError } from '../../../core/errors.js';
import { plural } from '../../../core/text.js';
import { POINTER_SIZE_LIMIT, readPointer } from '../../../net/lfs-pointer.js';
import type { Clone } from '../../../view/git/clone.js';
import type { Source } from '../address.js';
import { withCloneAt } from '../new-copy.js';
import { hasGitLfs, inBatches, lastWordsOfLfs, NO_HOOKS, usesLfs } from './git-lfs.js';

/** With this in its environment, git checks out pointers. */
export const POINTERS_ONLY = { GIT_LFS_SKIP_SMUDGE: '1' };

/** The LFS files of the work tree that hold their pointer. One that is edited, deleted or left out is not among them. */
async function waitingPaths(clone: Clone, top: string): Promise<string[]> {
  const listing = await clone.git(['-C', top, 'ls-files', '-z', '--', ':(attr:filter=lfs)']);
  const waiting: string[] = [];
  for (const path of listing.split('\0').slice(0, -1)) {
    const status = await lstat(join(top, path)).catch(() => undefined);
    if (!status?.isFile() || status.size >= POINTER_SIZE_LIMIT) continue;
    // Extensions change what is stored, which is git-lfs's business.
    const text = (await readFile(join(top, path), 'utf8')).replace(/^ext-.*\n/gm, '');
    if (readPointer(text)) waiting.push(path);
  }
  return waiting;
}

/** git-lfs takes patterns with commas between them, and has no way to quote a comma. */
const patternsFor = (paths: string[]): string => paths.map((path) => `/${path.replace(/[,*[\]\\\s]/g, '?')}`).join(',');

/** Replaces pointers by their content. Gives what went wrong, if anything. `isFresh` says that no file is missing. */
export async function getContent(clone: Clone, source: Source, isFresh = false): Promise<DehubError | undefined> {
  const top = clone.workTree;
  if (top === undefined || /^(1|true|on|yes|t)$/i.test(clone.env.GIT_LFS_SKIP_SMUDGE ?? '')) return undefined;
  const paths = await waitingPaths(clone, top);
  if (paths.length === 0) return undefined;
  const filter = (await clone.setting('filter.lfs.process')) ?? (await clone.setting('filter.lfs.smudge'));
  if (filter?.includes('--skip')) return undefined;
  if (filter === undefined || !(await hasGitLfs(clone))) {
    return new DehubError(
      'not-set-up',
      `Git LFS is not set up here, so you have pointers in the place of ${plural(paths.length, 'file')}. Install git-lfs, then run \`git lfs install --skip-repo\` and \`git lfs pull\`.`,
    );
  }
  // `git clone` would have left git-lfs's hooks, and without them a push to another remote has no content.
  if (isFresh && (await clone.setting('core.hooksPath')) === undefined) await clone.tryGit(['lfs', 'update']);
  // Left to itself, git-lfs also brings back files that were deleted, and those outside a sparse checkout.
  const takesAll = isFresh || (await clone.setting('lfs.fetchinclude')) !== undefined;
  const choices = takesAll ? [[]] : inBatches(paths).map((batch) => [`--include=${patternsFor(batch)}`]);
  // A bundle or an export has no content, but the clone's own remote may.
  const from = source.remote ?? (/^ipfs:|\.bundle$/i.test(source.url) ? [] : source.url);
  const complaints: string[] = [];
  for (const choice of choices) {
    const { status, stderr } = await clone.tryGit(['-C', top, ...NO_HOOKS, 'lfs', 'pull', ...choice].concat(from));
    if (status !== 0) complaints.push(stderr);
  }
  if (complaints.length === 0) return undefined;
  return new DehubError(
    'network-failed',
    `The commits are verified and checked out, but some LFS files are still pointers. Nothing is lost: when the cause is mended, run \`git lfs pull\` in the clone.\n${lastWordsOfLfs(complaints.join('\n'), source.url)}`,
  );
}

/** Runs `move`, which checks out the verified `tip` or what is put on top of it, and then gets the content. */
export async function movingWithContent<Moved extends object>(
  clone: Clone,
  source: Source,
  tip: string,
  move: (clone: Clone) => Promise<Moved>,
): Promise<Moved & { lfsProblem?: DehubError }> {
  if (!(await usesLfs(clone, [tip]))) return move(clone);
  const before = await clone.resolveCommit('HEAD');
  const moved = await withCloneAt(clone.cwd, { ...clone.env, ...POINTERS_ONLY }, move).catch(async (error: unknown) => {
    // A rebase that stops has checked out files all the same.
    if ((await clone.resolveCommit('HEAD')) !== before) await getContent(clone, source);
    throw error;
  });
  const lfsProblem = await getContent(clone, source);
  return { ...moved, ...(lfsProblem && { lfsProblem }) };
}
