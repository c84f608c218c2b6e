// A repository also stores what deleted branches held, and whatever else a pack brought along. None of it is served.
import { createInterface } from 'node:readline';
import { runGit, startGit } from './run-git.js';

/** What the refs hold. */
export async function tipsOf(gitDir: string, signal?: AbortSignal): Promise<string[]> {
  const listed = await runGit(['for-each-ref', '--format=%(objectname)'], { env: { GIT_DIR: gitDir }, signal });
  return listed.split('\n').filter(Boolean);
}

/** Takes out of `missing` what `git rev-list --all` lists, and stops git as soon as nothing is left. */
async function strikeOff(gitDir: string, missing: Set<string>, args: string[], signal?: AbortSignal): Promise<void> {
  if (missing.size === 0) return;
  const { child, ended } = startGit(['rev-list', '--all', ...args], { env: { GIT_DIR: gitDir }, signal });
  child.stdin.end();
  createInterface({ input: child.stdout }).on('line', (id) => {
    if (missing.delete(id) && missing.size === 0) child.kill();
  });
  const { status, stderr } = await ended;
  if (missing.size > 0 && status !== 0) throw new Error(stderr || 'git was stopped');
}

/** Those of these ids that no ref reaches, whether or not they are stored. Recent objects are found soonest. */
export async function unreachable(gitDir: string, ids: Iterable<string>, signal?: AbortSignal): Promise<Set<string>> {
  const missing = new Set(ids);
  await strikeOff(gitDir, missing, ['--objects', '--in-commit-order', '--no-object-names'], signal);
  return missing;
}

export async function isReachableCommit(gitDir: string, id: string): Promise<boolean> {
  const missing = new Set([id]);
  await strikeOff(gitDir, missing, []);
  return missing.size === 0;
}
