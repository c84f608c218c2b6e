// Reviews for a terminal.
import type { Saved } from '../../lib/client/reviews/send.js';
import type { Workspace } from '../../lib/client/reviews/workspace.js';
import { plural, printable, printableJson, shorten, shortId } from '../../lib/core/text.js';
import { loginUrl } from '../../lib/net/login/url.js';
import { namesOf, personName } from '../../lib/view/commits/people.js';
import { reviewData, type ShownEvent, shownEvents } from '../../lib/view/reviews/data.js';
import { isOpenReview, type Review, type ReviewSummary } from '../../lib/view/reviews/types.js';
import { paint } from '../terminal/colour.js';
import { paintPatch, patchOf } from '../terminal/patch.js';
import { report } from '../terminal/say.js';
import { approvalLines, firstFiles, quotedLines, stateLine, stateWord } from './thread.js';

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

export function rowLines(reviews: readonly ReviewSummary[]): string[] {
  const width = `#${reviews[0]?.number}`.length;
  return reviews.map((review) => {
    const { number, state, title, opener, changesRequestedBy } = review;
    const asked = isOpenReview(review) && changesRequestedBy.length > 0 ? '; changes requested' : '';
    const about = paint('dim', printable(`(${personName(opener)}; ${whereTo(review)}${asked})`));
    return `${paint('bold', `#${number}`.padEnd(width))}  ${stateWord(state, 14)}  ${printable(shorten(title, 72))}  ${about}`;
  });
}

function proposalLines({ change, versions, approvedBy, found, kind }: Review): string[] {
  if (kind === 'issue') return [];
  const heading = `Version ${versions.length} changes ${plural(change?.files.count ?? 0, 'file')}, with this description:`;
  return [
    ...(change ? [paint('bold', heading), ...quotedLines(change.description.toString()), ...firstFiles(change)] : []),
    ...approvalLines(approvedBy, found.stale),
  ];
}

export async function showReview(
  workspace: Workspace,
  review: Review,
  options: { json?: boolean; patch?: boolean },
): Promise<void> {
  const { commentedLine } = await import('../../lib/view/reviews/commented-line.js');
  const { number, title, change, state, summary, ignored, versions, changesRequestedBy } = review;
  const patch = options.patch && change ? await patchOf(workspace.clone, change) : undefined;
  const page = pageOf(workspace, review);
  if (options.json) return console.log(printableJson({ ...reviewData(review), page, patch }));
  const lines = [paint('bold', printable(`#${number} ${title}`)), paint('dim', printable(whereTo(review))), ''];
  for (const event of shownEvents(review)) {
    const excerpt = event.type === 'comment' ? await commentedLine(workspace.view.repository, review, event) : '';
    const withText = event.type !== 'opening' || event.text !== versions.at(-1)?.text;
    lines.push(...eventLines(event, { withText, excerpt }));
  }
  lines.push('', ...proposalLines(review), ...(patch ? [paintPatch(patch)] : []));
  if (ignored > 0) lines.push(`Left out ${plural(ignored, 'commit')} on its branch, as no part of this review.`);
  if (isOpenReview(review) && changesRequestedBy.length > 0)
    lines.push(printable(`${namesOf(changesRequestedBy)} asked for changes.`));
  lines.push(stateLine(state, summary), `  Comment: dehub comment ${number} -m TEXT`);
  if (state === 'needs-approval') lines.push(`  Approve: dehub approve ${number} --patch`);
  if (state === 'needs-approval' || state === 'ready') lines.push(`  Land:    dehub land ${number}`);
  console.log(lines.join('\n'));
}
