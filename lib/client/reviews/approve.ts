// Signing what a review proposes.
import { DehubError } from '../../core/errors.js';
import { BRANCHES } from '../../core/store/refs.js';
import { changedSince } from '../../view/reviews/since.js';
import type { Review } from '../../view/reviews/types.js';
import { requireConsent } from '../sign/dialog.js';
import { hasSigned, type Signatory } from '../sign/signatory.js';
import { type Expected, requireUnchanged } from './dialog.js';
import { type Saved, save, savedAs } from './send.js';
import type { Workspace } from './workspace.js';
import { append, headOfReview, noteFor, signedApproval, signedNote } from './write.js';

export interface SignOptions extends Expected {
  review: string | number;
  /** Shows all of the change, even to someone who approved an earlier version. */
  whole?: boolean;
}

/** Throws unless the review proposes something that could land once it is approved. */
export function requirePending(review: Review): void {
  const { number, state, summary, kind } = review;
  const stop = (code: DehubError['code'], text: string): never => {
    throw new DehubError(code, `#${number} ${text}`);
  };
  if (kind === 'issue') stop('nothing-to-do', `is an issue, with no code. To close it: dehub reviews close ${number}`);
  if (state === 'landed') stop('nothing-to-do', `is done. ${summary}`);
  if (state === 'closed') stop('nothing-to-do', `is closed. To go on with it: dehub reviews reopen ${number}`);
  if (state === 'draft') stop('nothing-to-do', 'is a draft. Its author offers it by running `dehub propose` again.');
  if (state === 'conflicts') stop('needs-rebase', `cannot land as it is: ${summary}`);
}

export function warnIfBranchMoved({ theirs, dialog }: Workspace, { branch, code, number }: Review): void {
  const there = branch && theirs.get(BRANCHES + branch);
  if (there && there !== code)
    dialog.warn(
      `${branch} is not at the newest version of #${number}. Only what \`dehub propose\` has sent is reviewed.`,
    );
}

export async function showReview(workspace: Workspace, review: Review, by: Signatory, whole = false): Promise<void> {
  const { dialog, view } = workspace;
  const subject = review.release ?? review.change;
  if (review.release || !dialog.showVersion) return subject && dialog.show(subject);
  await dialog.showVersion(review, whole || !by.account ? undefined : await changedSince(view, review, by.account));
}

/** `approved` is false if the signer's approval counted already. */
export async function approveReview(
  workspace: Workspace,
  options: SignOptions,
): Promise<Saved & { approved: boolean }> {
  workspace.requireFresh();
  const shown = await workspace.read(options.review);
  requireUnchanged(shown, options);
  requirePending(shown);
  const signatory = await workspace.signatory();
  const objects = shown.changesRequestedBy.some(({ account }) => account === signatory.account);
  if (hasSigned(signatory, shown.found.approvals) && !objects)
    return { ...(await savedAs(workspace, shown.number)), approved: false };
  warnIfBranchMoved(workspace, shown);
  await showReview(workspace, shown, signatory, options.whole);
  await requireConsent(workspace.dialog, 'approve', signatory);

  // Reading takes time, in which the author may have sent another version.
  await workspace.refresh();
  const review = await workspace.read(shown.number);
  requireUnchanged(review, { fingerprint: shown.fingerprint, commit: shown.code });
  requirePending(review);
  const words = { kind: 'comment', text: Buffer.from('My approval stands.'), withdrawsRequest: true } as const;
  const draft = await (hasSigned(signatory, review.found.approvals)
    ? signedNote(noteFor(headOfReview(review), words), signatory)
    : signedApproval(workspace, review, signatory));
  const saved = await save(workspace, await append(workspace, headOfReview(review), draft, signatory));
  const { number, found, fingerprint } = saved.review;
  if (fingerprint !== shown.fingerprint && number === shown.number)
    throw new DehubError(
      'stale-ref',
      `#${number} got a new version just now, which your approval is not for. Run this again.`,
    );
  if (!hasSigned(signatory, found.approvals)) workspace.dialog.warn(`Your approval does not count for #${number}.`);
  return { ...saved, approved: true };
}
