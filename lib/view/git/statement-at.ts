// Reading a commit for showing it, where no verifier has said which version applies.

import type { Version } from '../../core/formats/config/types.js';
import { type Statement, tryStatement } from '../../core/rules/model/commit.js';
import { declaredVersion } from '../../core/rules/policy/version.js';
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
