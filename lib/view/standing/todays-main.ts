// A clone has several mains: its own, and one for each remote. This says which has today's keys and rules.
import type { Repository } from '../../core/store/repository.js';
import { isOnLine } from '../git/reach.js';
import { newestPin } from '../pin.js';

/** The first of the tips that holds each of these commits on its line. */
async function firstHolding(
  repository: Repository,
  tips: readonly string[],
  commits: readonly string[],
): Promise<string | undefined> {
  for (const tip of tips) {
    const held = await Promise.all(commits.map((commit) => isOnLine(repository, commit, tip)));
    if (held.every(Boolean)) return tip;
  }
  return undefined;
}

/**
 * Of mains that verify and have the commit `anchor`, the one that is furthest along. If they have parted, it is one
 * that has every change of keys or rules, and by preference one of `fetched`, where tags and branches come from.
 * Undefined if there is none, so that neither your own commit nor a host's can hide that someone was removed.
 */
export async function todaysMain(
  repository: Repository,
  verified: readonly string[],
  anchor: string,
  fetched: readonly string[] = [],
): Promise<string | undefined> {
  const tips = [...new Set([...fetched.filter((tip) => verified.includes(tip)), ...verified])];
  const furthest = await firstHolding(repository, tips, tips);
  if (furthest !== undefined) return furthest;
  return firstHolding(repository, tips, await Promise.all(tips.map((tip) => newestPin(repository, anchor, tip))));
}
