import { UsageError } from '../../core/errors.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import { quoted } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import { workTreeGit } from './work-tree.js';

export const ORIGIN = 'origin';

export async function remoteNames(clone: Clone): Promise<string[]> {
  return (await clone.git(['remote'])).split('\n').filter(Boolean);
}

/** Every address that git fetches from or pushes to for a remote, after `insteadOf`. */
export async function addressesOf(clone: Clone, remote: string): Promise<string[]> {
  const lists = await Promise.all(
    [[], ['--push']].map((side) => clone.git(['remote', 'get-url', '--all', ...side, '--', remote])),
  );
  return [...new Set(lists.flatMap((list) => list.split('\n')))];
}

/** The remote named, or else `origin`, or else the only one. */
export async function chooseRemote(clone: Clone, named: string | undefined): Promise<string> {
  const names = await remoteNames(clone);
  const remote = named ?? (names.length === 1 ? names[0] : ORIGIN);
  if (remote !== undefined && names.includes(remote)) return remote;
  const next = names.length > 0 ? `Name one of: ${names.join(', ')}.` : 'Add one with `git remote add origin URL`.';
  throw new UsageError('not-found', `There is no remote called ${quoted(remote ?? ORIGIN)}. ${next}`);
}

/** The remote that main is pulled from, if there is one. */
export async function remoteOfMain(clone: Clone): Promise<string | undefined> {
  const [upstream, names] = await Promise.all([clone.setting(`branch.${MAIN}.remote`), remoteNames(clone)]);
  return [upstream, ORIGIN].find((name) => names.includes(name ?? '')) ?? (names.length === 1 ? names[0] : undefined);
}

/** Makes a local branch follow the remote's branch of its name, which need not be there yet. */
export async function setUpstream(clone: Clone, branch: string, remote: string): Promise<void> {
  await workTreeGit(['config', '--local', '--replace-all', `branch.${branch}.remote`, remote], clone);
  await workTreeGit(['config', '--local', '--replace-all', `branch.${branch}.merge`, BRANCHES + branch], clone);
}
