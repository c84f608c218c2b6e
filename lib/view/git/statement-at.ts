// Reading a commit for showing it, where no verifier has said which version applies.
import type { Commit } from '../git/objects.js';
import type { Repository } from '../git/repository.js';
import { hasConfig } from '../policy/has-config.js';
import type { Version } from '../policy/types.js';
import { declaredVersion } from '../policy/version.js';
import { type Statement, tryStatement } from './commit.js';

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
