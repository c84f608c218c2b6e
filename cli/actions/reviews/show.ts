import { UsageError } from '../../../lib/core/errors.js';
import { Refused } from '../../../lib/core/refusal.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { plural, printable, printableJson, quoted, shortId } from '../../../lib/core/text.js';
import { fileStatus } from '../../../lib/view/changes/total-change.js';
import { namesOf, signersOf } from '../../../lib/view/commits/people.js';
import type { Clone } from '../../../lib/view/git/clone.js';
import { nextSteps, type Proposal, readTimeline } from '../../../lib/view/reviews/thread.js';
import { showReview } from '../../print/review.js';
import { approvalLines, entryLines, firstFiles, quotedLines, stateLine, threadData } from '../../print/thread.js';
import { paint } from '../../terminal/colour.js';
import { paintPatch, patchOf } from '../../terminal/patch.js';
import { warn } from '../../terminal/say.js';
import { verifiedProject, verifiedThreads } from './open-project.js';
import type { ReviewFlags } from './options.js';
import { warnIfUnreachable, withReview } from './workspace.js';

function proposalLines(proposal: Proposal, forkPoint: string): string[] {
  const { files, description, descriptionSigned, approvals, stale } = proposal;
  const heading = `In all, it changes ${plural(files.count, 'file')} since ${shortId(proposal.start ?? forkPoint)}`;
  return [
    paint('bold', `${heading}, with this description${descriptionSigned ? '' : ', which nobody has signed'}:`),
    ...quotedLines(description.toString()),
    ...firstFiles(proposal),
    ...approvalLines(signersOf(approvals), stale),
    '',
  ];
}

export async function showThread(clone: Clone, given: string | undefined, options: ReviewFlags): Promise<void> {
  const isReview = await withReview(clone, given, options, (workspace, review) => {
    warnIfUnreachable(workspace);
    return showReview(workspace, review, options);
  });
  if (isReview) return;
  const name = given ?? (await clone.currentBranch());
  if (name === undefined || name === MAIN) {
    throw new UsageError(
      'bad-argument',
      `Name a thread, which is any branch but ${MAIN}. \`dehub threads\` lists them.`,
    );
  }
  const project = await verifiedProject(clone);
  const copies = await verifiedThreads(project, name);
  const found = copies.find(({ branch }) => branch.remote === undefined) ?? copies[0];
  if (!found) {
    throw new UsageError('not-found', `There is no thread ${quoted(name)} here. Fetch it, or see \`dehub threads\`.`);
  }
  for (const other of copies.filter((copy) => copy !== found)) {
    warn(`this is ${found.label}, and ${other.label} has diverged from it.`);
  }
  const { thread, refusal } = found;
  if (!thread) {
    if (options.json) console.log(printableJson(threadData(found)));
    throw new Refused(refusal);
  }
  const ids = thread.commits.map(({ id }) => id);
  const timeline = await readTimeline(project.view, thread, ids);
  const patch = options.patch && thread.proposal ? await patchOf(clone, thread.proposal) : undefined;
  if (options.json) {
    const files = Array.from(thread.proposal?.files ?? [], (file) => ({ path: file.path, status: fileStatus(file) }));
    return console.log(printableJson({ ...threadData(found), timeline, files, patch }));
  }
  const lines = [
    paint('bold', printable(thread.title)),
    printable(`Thread ${found.label}, with ${namesOf(thread.people)}`),
    '',
    ...timeline.flatMap((entry) => [...entryLines(entry), '']),
    ...(thread.proposal ? proposalLines(thread.proposal, thread.forkPoint) : []),
    ...(patch ? [paintPatch(patch)] : []),
    stateLine(thread.state, thread.summary),
    ...nextSteps(thread, (await project.view.policy()).version).map(({ purpose, commands }) =>
      printable(`  ${`${purpose}:`.padEnd(9)}${commands.join(' && ')}`),
    ),
  ];
  console.log(lines.join('\n'));
}
