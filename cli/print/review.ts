// Reviews for a terminal.
import type { Saved } from '../../lib/client/reviews/send.js';
import type { Workspace } from '../../lib/client/reviews/workspace.js';
import { plural, printable, shorten, shortId } from '../../lib/core/text.js';
import { loginUrl } from '../../lib/net/login/url.js';
import type { TotalChange } from '../../lib/view/changes/total-change.js';
import { namesOf, personName } from '../../lib/view/commits/people.js';
import { commentedLine } from '../../lib/view/reviews/commented-line.js';
import { reviewData, type ShownEvent, shownEvents } from '../../lib/view/reviews/data.js';
import { nextSteps } from '../../lib/view/reviews/steps.js';
import { readTimeline } from '../../lib/view/reviews/thread.js';
import { isOpenReview, type Review, type ReviewSummary } from '../../lib/view/reviews/types.js';
import type { AnyReview, AnySummary } from '../../lib/view/reviews/unnumbered.js';
import { nameOfReview } from '../../lib/view/reviews/unnumbered.js';
import type { ProjectView } from '../../lib/view/verdicts/project-view.js';
import { paint } from '../terminal/colour.js';
import { paintPatch } from '../terminal/patch.js';
import { report } from '../terminal/say.js';
import { approvalLines, entryLines, firstFiles, quotedLines, stateLine, stateWord } from './thread.js';

const NOT_SENT = 'It is not sent yet. The next review command without --offline sends it.';

export function pageOf({ source }: Workspace, { number }: Review): string | null {
  const project = source && loginUrl(source.url);
  return project ? `${project}/-/reviews/${number}` : null;
}

/** How it stands, and for one that is ready, how to land it. */
export function standingLines({ state, summary, number, kind, changesRequestedBy }: Review): string[] {
  if (kind === 'issue' && state === 'open') return [];
  const asked = isOpenReview({ state }) && changesRequestedBy.length > 0;
  return [
    ...(asked ? [`${namesOf(changesRequestedBy)} asked for changes.`] : []),
    state === 'ready' ? `Ready to land: dehub land ${number}` : summary,
  ];
}

export function tellSaved(workspace: Workspace, options: { json?: boolean }, saved: Saved, lines: string[]): void {
  const { review, ...more } = saved;
  const data = { ...more, review: { ...reviewData(review), page: pageOf(workspace, review) } };
  report(options.json, data, saved.sent ? lines : [...lines, NOT_SENT]);
}

function deedOf(event: ShownEvent): string {
  switch (event.type) {
    case 'opening':
      return 'opened it';
    case 'version':
      return `sent version ${event.number}${event.draft ? ', a draft' : ''} (${shortId(event.code)})`;
    case 'approval':
      return `approved${event.version ? ` version ${event.version}` : ''}${event.applies ? '' : ' (stale)'}`;
    case 'comment': {
      const { path, line, version, replyTo, requestsChanges } = event;
      const place = [path && `${path}${line ? `:${line}` : ''}`, version && `version ${version}`].filter(Boolean);
      const verb = requestsChanges ? 'asked for changes' : replyTo ? `answered ${shortId(replyTo)}` : 'commented';
      return place.length > 0 ? `${verb} on ${place.join(' of ')}` : verb;
    }
    default:
      return `${event.type} it`;
  }
}

/** `excerpt` is the line that a comment is about. */
export function eventLines(event: ShownEvent, { withText = true, excerpt = '' } = {}): string[] {
  const id = event.type === 'comment' ? `  ${paint('yellow', shortId(event.id))}` : '';
  const date = 'date' in event ? paint('dim', `  ${event.date.slice(0, 10)}`) : '';
  const hasText = withText && 'text' in event && event.type !== 'version' && event.type !== 'landed';
  return [
    `${paint('bold', printable(personName(event.by)))} ${printable(deedOf(event))}${date}${id}`,
    ...(excerpt ? [paint('dim', printable(`  > ${shorten(excerpt.replaceAll('\t', '  '), 200)}`))] : []),
    ...(hasText ? quotedLines(event.text) : []),
  ];
}

function whereTo({ branch, tag, target, code = '' }: ReviewSummary): string {
  if (tag !== undefined) return `the tag ${tag} of ${shortId(code)} on ${target}`;
  return branch === undefined ? 'issue' : `${branch} into ${target}`;
}

function aboutRow(review: AnySummary): string {
  if (review.state === 'empty') return '';
  if (review.state === 'refused') return printable(shorten(review.summary, 100));
  const asked = isOpenReview(review) && review.changesRequestedBy.length > 0 ? '; changes requested' : '';
  const about =
    review.number === undefined ? namesOf(review.people) : `${personName(review.opener)}; ${whereTo(review)}${asked}`;
  return `${printable(shorten(review.title, 72))}  ${paint('dim', printable(`(${about})`))}`;
}

export function rowLines(reviews: readonly AnySummary[]): string[] {
  const nameOf = (review: AnySummary): string => printable(nameOfReview(review));
  const widest = (some: readonly AnySummary[]): number =>
    some.reduce((width, review) => Math.max(width, Math.min(nameOf(review).length, 32)), 0);
  // A long branch name must not push every number's row across the screen.
  const [numbers, names] = [widest(reviews.filter(({ number }) => number)), widest(reviews)];
  return reviews.map((review) =>
    `${paint('bold', nameOf(review).padEnd(review.number ? numbers : names))}  ${stateWord(review.state, 14)}  ${aboutRow(review)}`.trimEnd(),
  );
}

function changeHeading(review: AnyReview, { files, start }: TotalChange): string {
  const changes = `changes ${plural(files.count, 'file')}`;
  if (review.number !== undefined) return `Version ${review.versions.length} ${changes}, with this description:`;
  const { proposal, forkPoint } = review.thread;
  const unsigned = proposal?.descriptionSigned ? '' : ', which nobody has signed';
  return `In all, it ${changes} since ${shortId(start ?? forkPoint)}, with this description${unsigned}:`;
}

function proposalLines(review: AnyReview): string[] {
  const { change, approvedBy, found, kind } = review;
  if (kind === 'issue' || review.state === 'empty') return [];
  const described = change
    ? [
        paint('bold', changeHeading(review, change)),
        ...quotedLines(change.description.toString()),
        ...firstFiles(change),
      ]
    : [];
  return [...described, ...approvalLines(approvedBy, found.stale)];
}

async function conversationLines(view: ProjectView, review: AnyReview): Promise<string[]> {
  if (review.number === undefined) {
    const { thread, title, label, people } = review;
    const entries = (await readTimeline(view, thread)).flatMap((entry) => [...entryLines(entry), '']);
    return [paint('bold', printable(title)), printable(`Thread ${label}, with ${namesOf(people)}`), '', ...entries];
  }
  const lines = [
    paint('bold', printable(`#${review.number} ${review.title}`)),
    paint('dim', printable(whereTo(review))),
    '',
  ];
  for (const event of shownEvents(review)) {
    const excerpt = event.type === 'comment' ? await commentedLine(view.repository, review, event) : '';
    const withText = event.type !== 'opening' || event.text !== review.versions.at(-1)?.text;
    lines.push(...eventLines(event, { withText, excerpt }));
  }
  return [...lines, ''];
}

/** All of a review: its conversation, what it changes, how it stands, and what to do next. */
export async function reviewLines(view: ProjectView, review: AnyReview, patch: string | undefined): Promise<string[]> {
  const { state, summary, changesRequestedBy } = review;
  const lines = [
    ...(await conversationLines(view, review)),
    ...proposalLines(review),
    ...(patch ? [paintPatch(patch)] : []),
  ];
  if (review.number !== undefined && review.ignored > 0)
    lines.push(`Left out ${plural(review.ignored, 'commit')} on its branch, as no part of this review.`);
  if (isOpenReview(review) && changesRequestedBy.length > 0)
    lines.push(printable(`${namesOf(changesRequestedBy)} asked for changes.`));
  const steps = nextSteps(review, (await view.policy()).version).map(({ purpose, commands }) =>
    printable(`  ${`${purpose}:`.padEnd(8)} ${commands.join(' && ')}`),
  );
  return [...lines, stateLine(state, summary), ...steps];
}
