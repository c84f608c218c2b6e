// What the names and revisions that users type stand for in a clone.
import { UsageError } from '../../core/errors.js';
import { MAIN } from '../../core/store/refs.js';
import { quoted } from '../../core/text.js';
import type { Clone } from './clone.js';
import { reachFrom } from './reach.js';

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
  /** The names of the branches, local or fetched, that have the commit on their own line. */
  names: Set<string>;
  /** The other branches that reach it, each with the merge that brings it in. */
  merges: Map<string, string>;
  /** main if it is among `names`, or else the checked-out branch if that is. */
  likely: string | undefined;
  checkedOut: string | undefined;
}

/** Rules depend on the branch, so whoever is given a bare commit must ask which one it is on. */
export async function branchesHolding(clone: Clone, id: string): Promise<Holders> {
  const [branches, checkedOut] = await Promise.all([clone.branches(), clone.currentBranch()]);
  const reached = await reachFrom(
    clone.repository,
    branches.map((branch) => branch.id),
    id,
  );
  const [names, merges] = [new Set<string>(), new Map<string, string>()];
  for (const { name, id: tip } of branches) {
    const reach = reached.get(tip);
    if (reach?.merge !== undefined) merges.set(name, reach.merge);
    else if (reach) names.add(name);
  }
  for (const name of names) merges.delete(name);
  const likely = [MAIN, checkedOut].find((name) => name !== undefined && names.has(name));
  return { names, merges, likely, checkedOut };
}

/** The merge that brings a commit into the branch of that name, if the commit is there in no other way. */
export async function mergeInto(clone: Clone, branch: string, id: string): Promise<string | undefined> {
  return (await branchesHolding(clone, id)).merges.get(branch);
}
