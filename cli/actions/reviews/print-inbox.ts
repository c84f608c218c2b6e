import type { BranchNews, ReviewNews } from '../../../lib/client/reviews/inbox/news.js';
import { readInbox } from '../../../lib/client/reviews/inbox/read.js';
import { readState } from '../../../lib/client/reviews/inbox/state.js';
import { plural, printable, printableJson, shellWord } from '../../../lib/core/text.js';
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

function newsText(news: ReviewNews | BranchNews): string {
  const { title, state, summary, reasons, earlier } = news;
  const [heading, name] =
    'number' in news ? [`#${news.number} ${title}`, `${news.number}`] : [`${news.label}: ${title}`, news.label];
  return [
    `${paint('bold', printable(heading))} ${paint('dim', printable(`(${reasons.join('; ')})`))}`,
    stateLine(state, summary),
    ...(earlier > 0 ? [printable(`There is more before this: dehub reviews show ${shellWord(name)}`)] : []),
    ...('events' in news
      ? news.events.flatMap((event) => eventLines(event))
      : news.entries.flatMap((entry) => entryLines(entry))),
  ].join('\n');
}

async function printHistory(clone: Clone, json: boolean | undefined): Promise<void> {
  const { history } = await readState(clone);
  const runs = history.map(({ at, threads, reviews = [] }) =>
    [paint('dim', `Shown ${at}`), ...[...reviews, ...threads].map(newsText)].join('\n\n'),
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
  const texts = [...(reviews ?? []), ...threads].map(newsText);
  console.log(json ? printableJson({ threads, reviews }) : texts.join('\n\n') || nothing);
  if (refused > 0) warn(`left out ${plural(refused, 'thread')} that did not verify. See \`dehub reviews\`.`);
  if (!peek) markRead();
}
