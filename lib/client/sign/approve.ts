// Signing a thread's total change.
import { DehubError } from '../../core/errors.js';
import type { Version } from '../../core/formats/config/types.js';
import type { CredentialPayload } from '../../core/formats/payload/types.js';
import { messageOf } from '../../core/refusal.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { MAIN } from '../../core/store/refs.js';
import { shellWord } from '../../core/text.js';
import { collectApprovals, stillNeeded } from '../../view/changes/approvals.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import type { Clone } from '../../view/git/clone.js';
import type { Approvers } from '../../view/rules/approvers.js';
import { identity } from '../git/identity.js';
import { baseFor, findThread, type NamedBranch, newestOf, placeOf, remoteName, trackIfNew } from './branches.js';
import { chooseSignatory, type SigningOptions } from './choose-signatory.js';
import { type Dialog, requireConsent } from './dialog.js';
import { requireLandable } from './land-change.js';
import { isBlank } from './old-text.js';
import { type Committed, placeCommit } from './place.js';
import { destinationOf, readProposal } from './ranges.js';
import { hasSigned, makeApproval, type Signatory } from './signatory.js';
import { requireNothingInProgress } from './staging.js';

export interface DescribedOptions extends SigningOptions {
  /** In place of the one that the commits give. */
  description?: Buffer;
}

export interface ApproveOptions extends DescribedOptions {
  thread?: string;
  onto?: string;
}

export interface Approved {
  thread: NamedBranch;
  onto: string;
  version: Version;
  change: TotalChange;
  signatory: Signatory;
  /** Undefined if the signatory had approved it already. */
  committed?: Committed;
  needs: Approvers;
}

export function approvalOf({ fingerprint, changes, description }: TotalChange): CredentialPayload {
  return { type: 'credential', commits: changes, changeDescription: description, fingerprint, credentials: [] };
}

export function otherDescription({ description: text }: DescribedOptions): Buffer | undefined {
  if (text && isBlank(text))
    throw new DehubError('bad-argument', 'The description is empty. Leave it out to keep the last one.');
  return text;
}

export async function approve(clone: Clone, options: ApproveOptions, dialog: Dialog): Promise<Approved> {
  const { repository } = clone;
  requireNothingInProgress(clone);
  await identity(clone, 'committer');
  const newest = await newestOf(clone, options.onto ?? MAIN);
  const thread = await findThread(clone, options.thread, newest.name, dialog);
  const onto = await destinationOf(clone, await baseFor(clone, newest, thread));
  const { name, local, remote } = thread;
  if (local && remote && !(await clone.repository.isAncestor(local.id, thread.id))) {
    throw new DehubError(
      'work-in-the-way',
      `The approval would go on your branch ${name}, which has commits that ${remoteName(remote)} lacks.\nPush or pull them, or set them aside: git branch -m ${shellWord(name)} ${shellWord(`old-${name}`)}`,
    );
  }
  const { commits, change } = await readProposal(clone, thread, onto, otherDescription(options));
  await requireLandable(onto, change);
  const ownPolicy = await policyOfCommit(repository, thread.id);
  const signatory = await chooseSignatory(clone, ownPolicy, options, dialog).catch((error: unknown) => {
    if (ownPolicy === onto.policy) throw error;
    throw new DehubError(
      'key-unusable',
      `${messageOf(error)}\nA thread has its own config. If ${onto.name} added you later, have it rebased.`,
    );
  });
  await dialog.show(change);

  const { approvals } = await collectApprovals(onto, change, commits);
  const described = commits
    .findLast(({ description, isMerge }) => description && !isMerge)
    ?.description?.equals(change.description);
  let committed: Committed | undefined;
  if (!hasSigned(signatory, approvals) || !described) {
    await requireConsent(dialog, 'approve', signatory);
    const payload = { ...approvalOf(change), credentials: [await makeApproval(onto, change, signatory)] };
    const { tree } = await repository.commit(thread.id);
    committed = await placeCommit(clone, placeOf(thread), { tree, parent: thread.id, payload });
    await trackIfNew(clone, thread);
    const added = (await collectApprovals(onto, change, [{ id: committed.id, ...payload }])).approvals;
    if (added.length === 0)
      dialog.warn(`${onto.name} does not list this account or key, so the approval will not count there.`);
    approvals.push(...added);
  }
  const needs = await stillNeeded(onto, change, approvals);
  return { thread, onto: onto.name, version: onto.version, change, signatory, committed, needs };
}
