// Turning a run of commits into one change on another branch. Nothing is signed here, and no ref moves.

import { writeCommit } from '../author/write-objects.js';
import { DehubError } from '../errors.js';
import { refLabel } from '../format-refusal.js';
import type { Branch, Clone } from '../git/clone.js';
import { BRANCHES } from '../git/refs.js';
import { withScratchIndex } from '../git/scratch-index.js';
import type { ChangePayload } from '../payload/types.js';
import { listed } from '../policy/words.js';
import { Refused, refuse } from '../refusal.js';
import { quoted, shellWord, shortId } from '../text.js';
import { refusalFor } from '../verify/in-clone.js';
import { policyOfTree } from '../verify/tree-policy.js';
import { type Approvals, collectApprovals, stillNeeded } from './approvals.js';
import type { ThreadCommit } from './commits.js';
import { fitOnto } from './conflicts.js';
import { personName, signersOf } from './people.js';
import type { TotalChange } from './total-change.js';

export interface Combining {
  change: TotalChange;
  commits: readonly ThreadCommit[];
  /** `remote` is the branch's remote-tracking twin, if it has one. */
  onto: { name: string; id: string; remote?: Branch };
  /** The command by which people approve this change, for advice. */
  approveCommand: string;
}

const PLAIN_INDEX = ['core.splitIndex', 'core.sparseCheckout', 'index.sparse'].flatMap((name) => [
  '-c',
  `${name}=false`,
]);

/** The tree with the change's files put in, built in an index of its own. */
async function applied(clone: Clone, { oldTree, newTree, files }: TotalChange, tree: string): Promise<string> {
  if (tree === oldTree) return newTree;
  // Deletions come first: a file may take the place of a folder.
  const entries = [...files.raw()]
    .sort((left, right) => Number(left.newMode !== 0) - Number(right.newMode !== 0))
    .map(({ newMode, newId, path }) => `${newMode.toString(8)} ${newId}\t${path}\0`);
  return withScratchIndex(clone, async (env) => {
    const git = (args: string[], input?: Buffer) =>
      clone.git(['-C', clone.workTree ?? clone.cwd, ...PLAIN_INDEX, ...args], { env, input });
    await git(['read-tree', tree]);
    await git(['update-index', '-z', '--index-info'], Buffer.from(entries.join(''), 'latin1'));
    return git(['write-tree']);
  });
}

/** Whether the branch already has the change. Throws if it has changed the same files in another way. */
export async function hasLanded({ repository }: Clone, change: TotalChange, onto: Combining['onto']): Promise<boolean> {
  const { conflicts, applied } = await fitOnto(repository, change, (await repository.commit(onto.id)).tree);
  if (applied || conflicts.length === 0) return applied;
  const newest = onto.remote?.id === onto.id ? refLabel(onto.remote.ref) : onto.name;
  throw new DehubError(
    'needs-rebase',
    `${onto.name} has changed ${listed(conflicts.map(quoted), 'and')} too, so no approval of this change holds there.\nOn the thread, run \`git rebase ${shellWord(newest)}\` and \`dehub sign\`, and have it approved again.`,
  );
}

function approvalLines({ approvals, stale }: Approvals, branch: string): string[] {
  const why = { changed: 'an earlier version, or only a part', key: `with a key that ${branch} does not accept` };
  return [
    `Approved by ${listed(signersOf(approvals).map(personName), 'and') || 'nobody'}.`,
    ...stale.map(
      ({ account, pubKeyId, commit, reason }) =>
        `Stale: ${account ?? `anonymous ${pubKeyId}`} signed ${why[reason]} (commit ${shortId(commit)}).`,
    ),
  ];
}

/** Writes the combined commit, and refuses unless the branch would verify with it as its tip. */
export async function combine(clone: Clone, combining: Combining): Promise<{ id: string; payload: ChangePayload }> {
  const { repository } = clone;
  const { change, commits, onto, approveCommand } = combining;
  const ref = `${BRANCHES}${onto.name}`;
  if (await hasLanded(clone, change, onto))
    throw new DehubError('nothing-to-do', `${onto.name} already has this change.`);
  const ontoTree = (await repository.commit(onto.id)).tree;
  const { policy } = await policyOfTree(repository, ontoTree);
  const found = await collectApprovals(policy, change.fingerprint, commits);
  const needed = await stillNeeded(repository, policy, change, found.approvals, onto.name);
  if (!needed.allowed && needed.ways.length > 0) {
    const remedy = `Nothing was made. Have them run \`${approveCommand}\` and push; then fetch, and combine again.`;
    refuse('access-denied', needed.summary, remedy, { ref, details: approvalLines(found, onto.name) });
  }
  const { description, fingerprint, changes } = change;
  const credentials = found.approvals.map(({ credential }) => credential);
  const payload: ChangePayload = { type: 'change', description, fingerprint, credentials };
  const authorFrom = changes[0] === undefined ? undefined : await repository.commit(changes[0]);
  const tree = await applied(clone, change, ontoTree);
  const id = await writeCommit(clone, { tree, parent: onto.id, payload, authorFrom });
  const refusal = await refusalFor(clone, { ref, id, branch: onto.name });
  if (!refusal) return { id, payload };
  if (refusal.commit?.id !== id) throw new Refused(refusal);
  const again = `To apply it to ${onto.name} again, approve it with another description (dehub approve -m TEXT).`;
  const remedy = `Nothing was made. ${refusal.code === 'replay' ? again : refusal.remedy}`;
  throw new Refused({ ...refusal, commit: undefined, remedy });
}
