// In version 2, what the person who lands a change adds to it: a git signature, and an approval if one is missing.
import { DehubError, UsageError } from '../../core/errors.js';
import type { Credential } from '../../core/formats/payload/types.js';
import { type Approval, oneSignatureSuffices, stillNeeded } from '../../view/changes/approvals.js';
import type { Destination } from '../../view/changes/destination.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { soleSignerOf } from '../../view/commits/people.js';
import type { Approvers } from '../../view/rules/approvers.js';
import { type Dialog, requireConsent } from './dialog.js';
import { hasSigned, makeApproval, type Signatory, signerOf } from './signatory.js';

/** Whether the lander's git signatures cover every file and the description. Other commits of the thread may be anyone's. */
async function isOwnWork(
  { repository, policy }: Destination,
  change: TotalChange,
  { key }: Signatory,
): Promise<boolean> {
  let tree = change.oldTree;
  for (const id of change.changes) {
    const commit = await repository.commit(id);
    const [parent, merged] = commit.parents;
    if (!parent || merged || (await repository.commit(parent)).tree !== tree) return false;
    if ((await soleSignerOf(policy, commit))?.key !== key) return false;
    tree = commit.tree;
  }
  return tree === change.newTree && change.describedBy?.type === 'change';
}

/** Asks the lander for the approval that is missing, of what was just shown. */
export async function requireApproving(dialog: Dialog, lander: Signatory): Promise<void> {
  if (!dialog.confirmApproving)
    throw new UsageError(
      'answer-needed',
      'Your approval is the one that it still needs. Nothing was made. To approve it and land it, add --yes.',
    );
  if (!(await dialog.confirmApproving(lander))) throw new DehubError('cancelled', 'Nothing was signed.');
}

/** The approvals for the commit's header, which are none where the git signature is enough; or else who is missing. */
export async function approvalsForHeader(
  onto: Destination,
  change: TotalChange,
  approvals: readonly Approval[],
  lander: Signatory,
  dialog: Dialog,
): Promise<Credential[] | Approvers> {
  const given = approvals.map(({ credential }) => credential);
  const needed = await stillNeeded(onto, change, approvals);
  if (needed.allowed && given.length > 0) return given;
  if (await oneSignatureSuffices(onto, change, signerOf(lander))) {
    // Here that signature is all that the rules see, so it vouches for the change.
    if (!(await isOwnWork(onto, change, lander))) {
      await dialog.show(change);
      await requireConsent(dialog, 'sign', lander);
    }
    return [];
  }
  if (hasSigned(lander, approvals) || !(await stillNeeded(onto, change, approvals, [signerOf(lander)])).allowed)
    return needed;
  await dialog.show(change);
  await requireApproving(dialog, lander);
  return [...given, await makeApproval(onto, change, lander)];
}
