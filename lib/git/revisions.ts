// What the names and revisions that users type stand for in a clone.
import { UsageError } from '../errors.js';
import { quoted } from '../text.js';
import type { Clone } from './clone.js';
import { MAIN } from './refs.js';

/** `advice` follows the complaint if the revision names no commit. */
export async function commitOf(
  clone: Clone,
  revision: string,
  advice = 'See what there is with `git log --oneline --all`.',
): Promise<string> {
  const id = await clone.resolveCommit(revision);
  if (id) return id;
  const cause = revision === 'HEAD' ? 'HEAD has no commit yet' : `${quoted(revision)} names no commit here`;
  throw new UsageError('not-found', `${cause}. ${advice}`);
}

export interface Holders {
  /** The names of the branches, local or fetched, that have the commit. */
  names: Set<string>;
  /** main if it is among them, or else the checked-out branch if that is. */
  likely: string | undefined;
  checkedOut: string | undefined;
}

/** Rules depend on the branch, so whoever is given a bare commit must ask which one it is on. */
export async function branchesHolding(clone: Clone, id: string): Promise<Holders> {
  const [refs, branches, checkedOut] = await Promise.all([
    clone.repository.lines(['for-each-ref', '--format=%(refname)', '--contains', id]),
    clone.branches(),
    clone.currentBranch(),
  ]);
  const holding = new Set(refs);
  const names = new Set(branches.filter(({ ref }) => holding.has(ref)).map(({ name }) => name));
  return { names, likely: [MAIN, checkedOut].find((name) => name !== undefined && names.has(name)), checkedOut };
}
