import type { Workspace } from '../../../lib/client/reviews/workspace.js';
import { UsageError } from '../../../lib/core/errors.js';
import { Refused } from '../../../lib/core/refusal.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { printableJson, quoted } from '../../../lib/core/text.js';
import { fileStatus } from '../../../lib/view/changes/total-change.js';
import type { Clone } from '../../../lib/view/git/clone.js';
import { reviewData } from '../../../lib/view/reviews/data.js';
import { readTimeline } from '../../../lib/view/reviews/thread.js';
import type { Review } from '../../../lib/view/reviews/types.js';
import { asReview } from '../../../lib/view/reviews/unnumbered.js';
import { pageOf, reviewLines } from '../../print/review.js';
import { threadData } from '../../print/thread.js';
import { patchOf } from '../../terminal/patch.js';
import { warn } from '../../terminal/say.js';
import { verifiedProject, verifiedThreads } from './open-project.js';
import type { ReviewFlags } from './options.js';
import { warnIfUnreachable, withReview } from './workspace.js';

async function showNumbered(workspace: Workspace, review: Review, options: ReviewFlags): Promise<void> {
  const patch = options.patch && review.change ? await patchOf(workspace.clone, review.change) : undefined;
  if (options.json) console.log(printableJson({ ...reviewData(review), page: pageOf(workspace, review), patch }));
  else console.log((await reviewLines(workspace.view, review, patch)).join('\n'));
}

export async function printReview(clone: Clone, given: string | undefined, options: ReviewFlags): Promise<void> {
  const isReview = await withReview(clone, given, options, (workspace, review) => {
    warnIfUnreachable(workspace);
    return showNumbered(workspace, review, options);
  });
  if (isReview) return;
  const name = given ?? (await clone.currentBranch());
  if (name === undefined || name === MAIN) {
    throw new UsageError(
      'bad-argument',
      `Name a thread, which is any branch but ${MAIN}. \`dehub reviews\` lists them.`,
    );
  }
  const project = await verifiedProject(clone);
  const copies = await verifiedThreads(project, name);
  const found = copies.find(({ branch }) => branch.remote === undefined) ?? copies[0];
  if (!found) {
    throw new UsageError('not-found', `There is no thread ${quoted(name)} here. Fetch it, or see \`dehub reviews\`.`);
  }
  for (const other of copies.filter((copy) => copy !== found)) {
    warn(`this is ${found.label}, and ${other.label} has diverged from it.`);
  }
  const { thread, refusal } = found;
  if (!thread) {
    if (options.json) console.log(printableJson(threadData(found)));
    throw new Refused(refusal);
  }
  const patch = options.patch && thread.proposal ? await patchOf(clone, thread.proposal) : undefined;
  if (!options.json)
    return console.log((await reviewLines(project.view, asReview(thread, found.label), patch)).join('\n'));
  const files = Array.from(thread.proposal?.files ?? [], (file) => ({ path: file.path, status: fileStatus(file) }));
  console.log(
    printableJson({ ...threadData(found), timeline: await readTimeline(project.view, thread), files, patch }),
  );
}
