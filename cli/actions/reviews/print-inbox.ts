import type { ReviewNews } from '../../../lib/client/reviews/inbox/news.js';
import { readInbox } from '../../../lib/client/reviews/inbox/read.js';
import { type Item, readState } from '../../../lib/client/reviews/inbox/state.js';
import { plural, printable, printableJson } from '../../../lib/core/text.js';
import type { Clone } from '../../../lib/view/git/clone.js';
import { eventLines } from '../../print/review.js';
import { entryLines, stateLine } from '../../print/thread.js';
import { paint } from '../../terminal/colour.js';
import { warn, withProgress } from '../../terminal/say.js';
import { verifiedProject } from './open-project.js';
import { warnIfUnreachable, workspaceIfAny } from './workspace.js';

export interface InboxOptions {
  as?: string;
  peek?: boolean;
  history?: boolean;
  offline?: boolean;
  json?: boolean;
}

function newsText({ number, title, state, summary, reasons, events, earlier }: ReviewNews): string {
  return [
    `${paint('bold', printable(`#${number} ${title}`))} ${paint('dim', printable(`(${reasons.join('; ')})`))}`,
    stateLine(state, summary),
    ...(earlier > 0 ? [`There is more before this: dehub threads show ${number}`] : []),
    ...events.flatMap((event) => eventLines(event)),
  ].join('\n');
}

function itemText({ label, title, state, summary, reasons, entries, earlier }: Item): string {
  return [
    `${paint('bold', printable(`${label}: ${title}`))} ${paint('dim', printable(`(${reasons.join('; ')})`))}`,
    stateLine(state, summary),
    ...(earlier > 0 ? [`${plural(earlier, 'earlier commit')}: see \`dehub threads show\`.`] : []),
    ...entries.flatMap((entry) => entryLines(entry)),
  ].join('\n');
}

async function printHistory(clone: Clone, json: boolean | undefined): Promise<void> {
  const { history } = await readState(clone);
  const runs = history.map(({ at, threads, reviews = [] }) =>
    [paint('dim', `Shown ${at}`), ...reviews.map(newsText), ...threads.map(itemText)].join('\n\n'),
  );
  console.log(json ? printableJson({ history }) : runs.join('\n\n') || 'The inbox has shown nothing yet.');
}

export async function printInbox(clone: Clone, { as, peek, history, offline, json }: InboxOptions): Promise<void> {
  if (history) return printHistory(clone, json);
  const workspace = await workspaceIfAny(clone, { offline });
  warnIfUnreachable(workspace);
  const project = await verifiedProject(clone);
  const { threads, reviews, refused, markRead } = await withProgress((onProgress) =>
    readInbox(clone, project, as, onProgress, workspace),
  );
  const nothing = workspace?.isOnline ? 'Nothing is new.' : 'Nothing is new in what you have fetched.';
  const texts = [...(reviews ?? []).map(newsText), ...threads.map(itemText)];
  console.log(json ? printableJson({ threads, reviews }) : texts.join('\n\n') || nothing);
  if (refused > 0) warn(`left out ${plural(refused, 'thread')} that did not verify. See \`dehub threads\`.`);
  if (!peek) markRead();
}
