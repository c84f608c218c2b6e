import type { Clone } from '../../lib/git/clone.js';
import { readInbox } from '../../lib/inbox/read.js';
import { type Item, readState } from '../../lib/inbox/state.js';
import { plural, printable, printableJson } from '../../lib/text.js';
import { withProgress } from '../progress.js';
import { paint } from '../terminal/colour.js';
import { warn } from '../terminal/say.js';
import { verifiedProject } from './open-project.js';
import { entryLines, stateWord } from './print.js';

export interface InboxOptions {
  as?: string;
  peek?: boolean;
  history?: boolean;
  json?: boolean;
}

function itemText({ label, title, state, summary, reasons, entries, earlier }: Item): string {
  return [
    `${paint('bold', printable(`${label}: ${title}`))} ${paint('dim', printable(`(${reasons.join('; ')})`))}`,
    `State: ${stateWord(state)}. ${printable(summary)}`,
    ...(earlier > 0 ? [`${plural(earlier, 'earlier commit')}: see \`dehub threads show\`.`] : []),
    ...entries.flatMap((entry) => entryLines(entry)),
  ].join('\n');
}

async function printHistory(clone: Clone, json: boolean | undefined): Promise<void> {
  const { history } = await readState(clone);
  const runs = history.map(({ at, threads }) => [paint('dim', `Shown ${at}`), ...threads.map(itemText)].join('\n\n'));
  console.log(json ? printableJson({ history }) : runs.join('\n\n') || 'The inbox has shown nothing yet.');
}

export async function printInbox(clone: Clone, { as, peek, history, json }: InboxOptions): Promise<void> {
  if (history) return printHistory(clone, json);
  const project = await verifiedProject(clone);
  const { threads, refused, markRead } = await withProgress((onProgress) => readInbox(clone, project, as, onProgress));
  const nothing = 'Nothing is new in what you have fetched.';
  console.log(json ? printableJson({ threads }) : threads.map(itemText).join('\n\n') || nothing);
  if (refused > 0) warn(`left out ${plural(refused, 'thread')} that did not verify. See \`dehub threads\`.`);
  if (!peek) markRead();
}
