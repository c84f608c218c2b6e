import type { Policy } from '../../../core/formats/config/types.js';
import { Refused } from '../../../core/refusal.js';
import { policyOfTree } from '../../../core/rules/policy/tree-policy.js';
import type { Repository } from '../../../core/store/repository.js';
import { botsInTree } from '../meta.js';
import { type Effect, effectOf } from './effect.js';

/** By the newer policy: a server is asked about one change again and again. */
const effects = new WeakMap<Policy, { old: Policy; effect: Promise<Effect | undefined> }>();

/** Undefined if the tree holds no policy that loads. */
export async function policyIfAny(repository: Repository, tree: string | undefined): Promise<Policy | undefined> {
  try {
    return tree === undefined ? undefined : (await policyOfTree(repository, tree)).policy;
  } catch (error) {
    if (error instanceof Refused && error.refusal.code === 'config-invalid') return undefined;
    throw error;
  }
}

/** Undefined if nothing changes, or if a tree has no policy: the verifier refuses a commit that breaks one. */
export async function effectBetweenTrees(
  repository: Repository,
  oldTree: string | undefined,
  newTree: string,
): Promise<Effect | undefined> {
  const old = await policyIfAny(repository, oldTree);
  const next = old && (await policyIfAny(repository, newTree));
  if (!oldTree || !old || !next || old === next) return undefined;
  if (effects.get(next)?.old !== old) {
    const bots = [await botsInTree(repository, oldTree), await botsInTree(repository, newTree)] as const;
    effects.set(next, { old, effect: effectOf(old, next, bots) });
  }
  return effects.get(next)?.effect;
}

/** Against its first parent. */
export async function effectOfCommit(repository: Repository, id: string): Promise<Effect | undefined> {
  return effectBetweenCommits(repository, (await repository.commit(id)).parents[0], id);
}

export async function effectBetweenCommits(
  repository: Repository,
  before: string | undefined,
  after: string,
): Promise<Effect | undefined> {
  const oldTree = before && (await repository.commit(before)).tree;
  return effectBetweenTrees(repository, oldTree, (await repository.commit(after)).tree);
}
