import { plural, printable, printableJson, shorten } from '../../../lib/core/text.js';
import { namesOf } from '../../../lib/view/commits/people.js';
import type { Clone } from '../../../lib/view/git/clone.js';
import type { FoundThread } from '../../../lib/view/in-clone/threads.js';
import { isOpenReview } from '../../../lib/view/reviews/types.js';
import { rowLines } from '../../print/review.js';
import { stateWord, threadData } from '../../print/thread.js';
import { paint } from '../../terminal/colour.js';
import { warn } from '../../terminal/say.js';
import { verifiedProject, verifiedThreads } from './open-project.js';
import type { ReviewFlags } from './options.js';
import { warnIfUnreachable, workspaceIfAny } from './workspace.js';

const MOST_WARNINGS = 5;

function about({ thread, refusal }: FoundThread): string {
  if (!thread) return printable(`[${refusal.code}] ${shorten(refusal.cause, 80)}`);
  if (thread.state === 'empty') return '';
  return `${printable(shorten(thread.title, 72))}  ${paint('dim', printable(`(${namesOf(thread.people)})`))}`;
}

export async function listThreads(clone: Clone, options: ReviewFlags & { all?: boolean }): Promise<void> {
  const { all, json } = options;
  const workspace = await workspaceIfAny(clone, options);
  warnIfUnreachable(workspace);
  const { reviews: every = [], refused = [] } = (await workspace?.list()) ?? {};
  for (const { number, refusal } of refused.slice(0, MOST_WARNINGS))
    warn(`#${number} does not verify [${refusal.code}], and is left out. See \`dehub threads show ${number}\`.`);
  const reviews = every.filter((review) => all || isOpenReview(review));
  const project = await verifiedProject(clone);
  const found = await verifiedThreads(workspace?.withoutReviewed(project, every) ?? project);
  const shown = found.filter(({ thread }) => all || thread?.state !== 'landed');
  if (json) return console.log(printableJson({ threads: shown.map(threadData), reviews: workspace && reviews }));
  if (reviews.length > 0) console.log(rowLines(reviews).join('\n'));
  const width = shown.reduce((widest, { label }) => Math.max(widest, Math.min(printable(label).length, 32)), 0);
  for (const one of shown) {
    const state = stateWord(one.thread?.state ?? 'refused', 14);
    console.log(`${paint('bold', printable(one.label).padEnd(width))}  ${state}  ${about(one)}`.trimEnd());
  }
  const start = workspace ? '`dehub propose` or `dehub issue`' : '`dehub threads new NAME`';
  if (shown.length + reviews.length === 0) console.log(`There are no open threads. Start one with ${start}.`);
  if (reviews.length < every.length)
    console.log(`Add --all for ${plural(every.length - reviews.length, 'finished review')}.`);
  if (shown.length < found.length)
    console.log(`Add --all for ${plural(found.length - shown.length, 'landed thread')}.`);
}
