import { plural, printableJson } from '../../../lib/core/text.js';
import type { Clone } from '../../../lib/view/git/clone.js';
import { rowOfFound } from '../../../lib/view/in-clone/threads.js';
import { isOpenReview } from '../../../lib/view/reviews/types.js';
import { rowLines } from '../../print/review.js';
import { threadData } from '../../print/thread.js';
import { warn } from '../../terminal/say.js';
import { verifiedProject, verifiedThreads } from './open-project.js';
import type { ReviewFlags } from './options.js';
import { warnIfUnreachable, workspaceIfAny } from './workspace.js';

const MOST_WARNINGS = 5;

export async function printReviews(clone: Clone, options: ReviewFlags & { all?: boolean }): Promise<void> {
  const { all, json } = options;
  const workspace = await workspaceIfAny(clone, options);
  warnIfUnreachable(workspace);
  const { reviews: every = [], refused = [] } = (await workspace?.list()) ?? {};
  for (const { number, refusal } of refused.slice(0, MOST_WARNINGS))
    warn(`#${number} does not verify [${refusal.code}], and is left out. See \`dehub reviews show ${number}\`.`);
  const reviews = every.filter((review) => all || isOpenReview(review));
  const project = await verifiedProject(clone);
  const found = await verifiedThreads(workspace?.withoutReviewed(project, every) ?? project);
  const shown = found.filter(({ thread }) => all || thread?.state !== 'landed');
  if (json) return console.log(printableJson({ threads: shown.map(threadData), reviews: workspace && reviews }));
  const rows = [...reviews, ...shown.map(rowOfFound)];
  const start = workspace ? '`dehub propose` or `dehub issue`' : '`dehub reviews new NAME`';
  console.log(rowLines(rows).join('\n') || `There are no open reviews. Start one with ${start}.`);
  const finished = every.length + found.length - rows.length;
  if (finished > 0) console.log(`Add --all for ${plural(finished, 'finished review')}.`);
}
