// Reading a commit for showing it, where no verifier has said which version applies.
import type { Version } from '../../core/formats/config/types.js';
import { type Statement, tryStatement } from '../../core/rules/model/commit.js';
import { declaredVersion, versionAt } from '../../core/rules/policy/version.js';
import { hasConfig } from '../../core/store/has-config.js';
import type { Commit } from '../../core/store/objects.js';
import type { Repository } from '../../core/store/repository.js';

/** That of its first parent's config, or of its own if the parent has none or is not at hand. */
export async function versionFor(repository: Repository, { parents: [parent], tree }: Commit): Promise<Version> {
  const isAtHand = parent !== undefined && (!repository.isShallow || (await repository.tryObject(parent, 0)));
  const parentTree = isAtHand ? (await repository.commit(parent)).tree : tree;
  return declaredVersion(repository, (await hasConfig(repository, parentTree)) ? parentTree : tree);
}

/** Undefined for a commit that the protocol cannot read. Nothing about it has been checked. */
export async function statementAt(repository: Repository, id: string): Promise<Statement | undefined> {
  const object = await repository.commit(id);
  return tryStatement(object, await versionFor(repository, object));
}

/** The commit that raises the version after `since`, on a first-parent line that has verified, if one does. */
export async function raisingCommit(repository: Repository, since: string, tip: string): Promise<string | undefined> {
  if ((await versionAt(repository, tip)) === 1 || (await versionAt(repository, since)) === 2) return undefined;
  const line = await repository.lines(['rev-list', '--first-parent', '--reverse', tip, `^${since}`, '--']);
  // The version never falls, so halving finds where it rose.
  let [low, high] = [0, line.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((await versionAt(repository, line[middle] as string)) === 2) high = middle;
    else low = middle + 1;
  }
  return line[low];
}
