import { BRANCHES } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';

/** Ids by full ref name. */
export type Tips = Map<string, string>;

/** The refs under these prefixes, without the symbolic ones. */
export async function readTips(repository: Repository, prefixes: readonly string[]): Promise<Tips> {
  const refs = (await repository.listRefs(prefixes)).filter(({ symbolic }) => !symbolic);
  return new Map(refs.map(({ ref, id }) => [ref, id]));
}

export const branchNamesIn = (tips: Tips): string[] =>
  [...tips.keys()].flatMap((ref) => (ref.startsWith(BRANCHES) ? ref.slice(BRANCHES.length) : []));
