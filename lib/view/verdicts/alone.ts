// Steps 1 to 5 for one commit, whatever lies under it, for asking the rules "what if".

import { blame, type PlacedCommit, placeCommit } from '../../core/rules/history/commit.js';
import { examineCommit } from '../../core/rules/history/examine.js';
import { openSession } from '../../core/rules/history/pin.js';
import { Session } from '../../core/rules/history/session.js';
import { policyOfTree, versionOfPolicy } from '../../core/rules/policy/tree-policy.js';
import { hasConfig } from '../../core/store/has-config.js';
import type { Repository } from '../../core/store/repository.js';

/** With no config in its parent, the commit is taken for a prime commit. `pin` matters only in a shallow clone. */
export async function authenticateAlone(
  repository: Repository,
  id: string,
  branch: string,
  pin: string | undefined,
): Promise<PlacedCommit & { isPrime: boolean }> {
  const object = await repository.commit(id);
  try {
    const parent = object.parents[0] === undefined ? undefined : await repository.commit(object.parents[0]);
    const isPrime = !parent || !(await hasConfig(repository, parent.tree));
    const { tree } = isPrime ? object : parent;
    const version = await versionOfPolicy(repository, tree);
    const commit = await examineCommit(repository, object, { version, branch, isPrime, parentTree: parent?.tree });
    const { policy } = await policyOfTree(repository, tree);
    // Only approvals need the history.
    const session =
      commit.form === 'approved'
        ? await openSession(repository, id, { pin })
        : new Session(repository, id, { cache: false });
    return { ...(await placeCommit(session, commit, branch, policy, isPrime)), isPrime };
  } catch (error) {
    return blame(object)(error);
  }
}
