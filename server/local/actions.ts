// What each form does. The work is that of lib/reviews, as for the commands.

import { approveReview, type SignOptions } from '../../lib/client/reviews/approve.js';
import { commentOn, openIssue, setReviewState, wasJustSent } from '../../lib/client/reviews/discuss.js';
import { landReview } from '../../lib/client/reviews/land.js';
import { propose } from '../../lib/client/reviews/propose.js';
import type { Workspace } from '../../lib/client/reviews/workspace.js';
import { DehubError, UsageError } from '../../lib/core/errors.js';
import { shortId } from '../../lib/core/text.js';
import { numberIn } from '../../lib/view/reviews/format.js';
import type { ActionName, FormFields } from '../web/page-request.js';
import { proposalIn } from './proposal.js';

export interface Done {
  /** A sentence for the page that follows. */
  says: string;
  review?: number;
  /** The id of a new comment. */
  entry?: string;
}

type Action = (workspace: Workspace, form: FormFields) => Promise<Done>;

const incomplete = (): never => {
  throw new UsageError(
    'bad-argument',
    'The form does not say what its page showed. Nothing was signed. Load it again.',
  );
};

const reviewIn = ({ review = '' }: FormFields): number => numberIn(review) ?? incomplete();

export class OtherReview extends DehubError {}

/** A review that was not sent yet may have lost its number since the page was drawn. Its opening never changes. */
export async function requireSameReview(workspace: Workspace, form: FormFields): Promise<void> {
  if (form.review === undefined) return;
  const { number, opening } = await workspace.read(reviewIn(form));
  if (opening.id !== (form.opening || incomplete()))
    throw new OtherReview('stale-ref', `#${number} is now another review than the page showed. Nothing was signed.`);
}

/** Without these, the library would sign whatever the review proposes now. */
const shownIn = (form: FormFields): SignOptions => ({
  review: reviewIn(form),
  fingerprint: form.fingerprint || incomplete(),
  commit: form.commit || incomplete(),
});

/** A browser ends every line with CRLF. */
const typedIn = ({ text = '' }: FormFields): string => text.replaceAll('\r\n', '\n').trimEnd();

function requireText(form: FormFields): Buffer {
  if (typedIn(form) === '') throw new UsageError('bad-argument', 'The text is empty. Write something first.');
  return Buffer.from(typedIn(form));
}

async function comment(workspace: Workspace, form: FormFields, requestChanges = false): Promise<Done> {
  const { commit, path, line, replyTo } = form;
  const place = { path, line: line === undefined ? undefined : (numberIn(line) ?? incomplete()) };
  const text = requireText(form);
  const options = { review: reviewIn(form), commit, ...place, replyTo, requestChanges };
  const { review, id } = await commentOn(workspace, options, async () => text);
  return {
    review: review.number,
    entry: id,
    says: requestChanges ? 'You requested changes.' : 'Your comment is added.',
  };
}

/** What was typed beside the button follows as a comment. */
const withComment =
  (action: Action): Action =>
  async (workspace, form) => {
    const done = await action(workspace, form);
    if (typedIn(form) === '') return done;
    await comment(workspace, form).catch((error: unknown) => {
      workspace.dialog.warn(`${done.says} Only your comment failed.`);
      throw error;
    });
    return done;
  };

const approve: Action = async (workspace, form) => {
  const { review, approved } = await approveReview(workspace, shownIn(form));
  return { review: review.number, says: approved ? 'You approved it.' : 'Your approval counts already.' };
};

const land: Action = async (workspace, form) => {
  const { review, id, made, switchedTo } = await landReview(workspace, {
    ...shownIn(form),
    merge: Boolean(form.merge),
  });
  const says = made && id ? `You landed it as ${review.tag ?? shortId(id)}.` : 'It had landed already.';
  return { review: review.number, says: switchedTo ? `${says} Your clone is now on ${switchedTo}.` : says };
};

const setState =
  (state: 'closed' | 'reopened'): Action =>
  async (workspace, form) => {
    const reason = Buffer.from(typedIn(form));
    const { review, changed } = await setReviewState(workspace, { review: reviewIn(form), state, reason });
    const isOwn = changed || wasJustSent(workspace, reason, review.number) !== undefined;
    if (!isOwn && reason.length > 0) await comment(workspace, form);
    return { review: review.number, says: isOwn ? `You ${state} it.` : `It was ${state} already.` };
  };

const issue: Action = async (workspace, form) => {
  const text = requireText(form);
  return { review: (await openIssue(workspace, async () => text)).review.number, says: 'Your issue is open.' };
};

const proposal: Action = async (workspace, form) => {
  const typed = requireText(form);
  const { branch, description } = await proposalIn(workspace, form.onto);
  if (branch !== form.branch)
    throw new DehubError('stale-ref', `Another branch is checked out now: ${branch}. Nothing was proposed.`);
  // A description that only lost its last line feed on the way must not end the approvals.
  const isSame = typedIn({ text: description }) === typed.toString();
  const { review, outcome } = await propose(workspace, {
    description: isSame ? Buffer.from(description) : typed,
    onto: form.onto,
    draft: Boolean(form.draft),
    shown: { fingerprint: form.fingerprint || incomplete(), commit: form.commit || incomplete() },
  });
  const says = { opened: 'Your proposal is open.', updated: 'You sent a new version.', unchanged: 'Nothing is new.' };
  return { review: review.number, says: says[outcome] };
};

/** Fetching comes before each of them, so `fetch` has nothing left to do. */
export const ACTIONS: Record<Exclude<ActionName, 'fetch'>, Action> = {
  comment: (workspace, form) => comment(workspace, form),
  'request-changes': (workspace, form) => comment(workspace, form, true),
  approve: withComment(approve),
  land: withComment(land),
  'approve-and-land': withComment(land),
  close: setState('closed'),
  reopen: setState('reopened'),
  issue,
  propose: proposal,
};
