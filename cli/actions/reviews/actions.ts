// What each command does with a review, and tells of it.
import { approveReview } from '../../../lib/client/reviews/approve.js';
import { commentOn, openIssue, setReviewState } from '../../../lib/client/reviews/discuss.js';
import { type Landed, landReview } from '../../../lib/client/reviews/land.js';
import { type Proposed, propose, proposeRelease } from '../../../lib/client/reviews/propose.js';
import type { Workspace } from '../../../lib/client/reviews/workspace.js';
import { invitationFor } from '../../../lib/client/setup/describe-trust.js';
import { UsageError } from '../../../lib/core/errors.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { shortId } from '../../../lib/core/text.js';
import { namesOf } from '../../../lib/view/commits/people.js';
import type { Review } from '../../../lib/view/reviews/types.js';
import { effectOfCommit } from '../../../lib/view/rules/effect/of-trees.js';
import { effectLines } from '../../print/effect.js';
import { pageOf, standingLines, tellSaved } from '../../print/review.js';
import { invitationLines } from '../../print/sync.js';
import { givenText, withText } from '../text.js';
import type { ReviewFlags } from './options.js';
import { withWorkspace } from './workspace.js';

export type ProposeFlags = ReviewFlags & { onto?: string; draft?: boolean; tag?: string };
export type CommentFlags = ReviewFlags & { line?: string; reply?: string; requestChanges?: boolean };

function proposedLines({ review, outcome, rebased }: Proposed): string[] {
  const { number, title, versions, branch, target, tag, code = '' } = review;
  const what = {
    opened: `Opened #${number}`,
    updated: `Made version ${versions.length} of #${number}`,
    unchanged: `Nothing is new in #${number}`,
  }[outcome];
  return [
    ...(rebased ? [`Rebased ${branch}, since ${target} had changed the same files.`] : []),
    `${what}: ${title}`,
    ...(tag === undefined ? [] : [`It is for the tag ${tag} of ${shortId(code)} on ${target}.`]),
    ...(review.state === 'draft'
      ? ['It is a draft. To offer it for landing, run `dehub propose` again.']
      : standingLines(review)),
  ];
}

const pageLines = (workspace: Workspace, { review, sent }: { review: Review; sent: boolean }): string[] =>
  [(sent && pageOf(workspace, review)) || []].flat();

export async function runPropose(options: ProposeFlags): Promise<void> {
  const { tag, commit: revision } = options;
  if (tag === undefined && revision !== undefined)
    throw new UsageError('bad-argument', '--commit names what --tag tags. To propose code, check its branch out.');
  const request = { ...options, description: await givenText(options) };
  await withWorkspace(options, 'push the branch, and have it approved with `dehub approve`', async (workspace) => {
    const proposed = await (tag === undefined
      ? propose(workspace, request)
      : proposeRelease(workspace, { ...request, tag, revision }));
    tellSaved(workspace, options, proposed, [...proposedLines(proposed), ...pageLines(workspace, proposed)]);
  });
}

export function runIssue(options: ReviewFlags): Promise<void> {
  return withWorkspace(options, 'run `dehub reviews new NAME -m TEXT`', async (workspace) => {
    const saved = await withText(workspace.clone, 'comment', options, (editText) => openIssue(workspace, editText));
    tellSaved(workspace, options, saved, [
      `Opened #${saved.review.number}: ${saved.review.title}`,
      ...pageLines(workspace, saved),
    ]);
  });
}

export async function runComment(review: string, options: CommentFlags): Promise<void> {
  const [, path, digits] = /^(.+):([1-9]\d{0,8})$/s.exec(options.line ?? '') ?? [];
  if (options.line !== undefined && path === undefined)
    throw new UsageError('bad-argument', '--line takes a path and a line from 1, such as src/app.js:15.');
  const request = { ...options, review, path, line: digits ? Number(digits) : undefined, replyTo: options.reply };
  await withWorkspace(options, '`git switch` to the thread, and give the text once', async (workspace) => {
    const saved = await withText(workspace.clone, 'comment', options, (editText) =>
      commentOn(workspace, request, editText),
    );
    const deed = options.requestChanges ? 'Asked for changes to' : 'Commented on';
    tellSaved(workspace, options, saved, [`${deed} #${saved.review.number}: ${saved.review.title}`]);
  });
}

export function runSetState(state: 'closed' | 'reopened', review: string, options: ReviewFlags): Promise<void> {
  return withWorkspace(options, 'a thread is closed by deleting its branch', async (workspace) => {
    const saved = await setReviewState(workspace, { review, state, reason: await givenText(options) });
    const { number, title } = saved.review;
    const [done, already] = state === 'closed' ? ['Closed', 'closed'] : ['Reopened', 'open'];
    tellSaved(workspace, options, saved, [
      saved.changed ? `${done} #${number}: ${title}` : `#${number} is ${already} already.`,
    ]);
  });
}

function requireSameTarget(number: number, target: string | undefined, onto = target): void {
  if (onto !== target) throw new UsageError('bad-argument', `#${number} is not for that branch. Leave out --onto.`);
}

export async function runApprove(
  workspace: Workspace,
  { number, target }: Review,
  options: ReviewFlags & { onto?: string },
): Promise<void> {
  if ((options.message ?? options.file) !== undefined) {
    const advice = `To say something: dehub comment ${number} -m TEXT. Its author changes the description with \`dehub propose -m TEXT\`.`;
    throw new UsageError('bad-argument', `An approval of a review has no text. ${advice}`);
  }
  requireSameTarget(number, target, options.onto);
  const saved = await approveReview(workspace, { ...options, review: number });
  const done = saved.approved ? `Approved #${number}.` : `You have approved #${number} already.`;
  tellSaved(workspace, options, saved, [done, ...standingLines(saved.review)]);
}

function landedLines(
  { review, id = '', made, sent, deletedHere, deletedThere, switchedTo }: Landed,
  remote = '',
): string[] {
  const { number, title, target, tag, branch, code = '', approvedBy, summary } = review;
  const deed =
    tag === undefined ? `Landed #${number} on ${target} as ${shortId(id)}` : `Tagged ${shortId(code)} as ${tag}`;
  const places = [deletedHere && 'here', deletedThere && `on ${remote}`].filter(Boolean).join(' and ');
  return [
    made ? `${deed}: ${title}` : `#${number} is done already. ${summary}`,
    ...(made && sent && approvedBy.length > 0 ? [`Approved by ${namesOf(approvedBy)}.`] : []),
    ...(places ? [`Deleted the branch ${branch} ${places}.${switchedTo ? ` You are on ${switchedTo}.` : ''}`] : []),
  ];
}

export async function runLand(
  workspace: Workspace,
  { number, target }: Review,
  options: ReviewFlags & { merge?: boolean; onto?: string },
): Promise<void> {
  requireSameTarget(number, target, options.onto);
  const landed = await landReview(workspace, { ...options, review: number });
  const { id, made, review } = landed;
  const effect = id && made && !review.release ? await effectOfCommit(workspace.clone.repository, id) : undefined;
  const invitation =
    effect && landed.sent && review.target === MAIN ? await invitationFor(workspace.clone, id as string) : undefined;
  const saved = { ...landed, effect: effect ?? null, invitation };
  tellSaved(workspace, options, saved, [
    ...landedLines(landed, workspace.source?.remote),
    ...effectLines(effect),
    ...invitationLines(invitation),
  ]);
}
