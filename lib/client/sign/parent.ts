// What a new commit takes from its parent: a tree to differ from, and the policy that will judge it.
import { DehubError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { adoptionLine } from '../../core/rules/history/prime.js';
import { policyOfTree } from '../../core/rules/policy/tree-policy.js';
import { CONFIG_PATH, hasConfig } from '../../core/store/has-config.js';
import type { Repository } from '../../core/store/repository.js';

export interface Parent {
  /** Undefined under a root commit. */
  tree: string | undefined;
  policy: Policy;
  /** The unsigned parent that the commit vouches for, if it brings the first config. */
  adopts?: string;
}

export async function readParent(repository: Repository, parent: string | undefined, tree: string): Promise<Parent> {
  const parentTree = parent === undefined ? undefined : (await repository.commit(parent)).tree;
  if (parentTree !== undefined && (await hasConfig(repository, parentTree))) {
    return { tree: parentTree, policy: (await policyOfTree(repository, parentTree)).policy };
  }
  if (!(await hasConfig(repository, tree))) {
    throw new DehubError(
      'not-set-up',
      `No ${CONFIG_PATH} is committed or staged here, so there are no accounts to sign as.\nIf the project has adopted dehub, fetch it and \`git switch main\`. Otherwise begin with \`dehub create URL\`, or stage the config that you wrote (git add .dehub).`,
    );
  }
  return { tree: parentTree, policy: (await policyOfTree(repository, tree)).policy, adopts: parent };
}

/** A description, with the line that a prime commit needs when it has a parent. */
export function describedFor({ adopts }: Parent, description: Buffer): Buffer {
  const text = description.toString('latin1');
  if (adopts === undefined || text.split(/\r?\n/).includes(adoptionLine(adopts))) return description;
  const withoutOldLine = text.replace(new RegExp(`\\n+${adoptionLine('[0-9a-f]{40,64}')}$`, 'gm'), '');
  return Buffer.from(`${withoutOldLine.replace(/\n+$/, '')}\n\n${adoptionLine(adopts)}`, 'latin1');
}
