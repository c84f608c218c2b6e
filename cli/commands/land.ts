import type { Command } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import { withClone } from '../actions/open-clone.js';
import { addOffline, addVersionOptions, REVIEW_ARGUMENT, type ReviewFlags } from '../actions/reviews/options.js';
import { addSigningOptions } from '../actions/signing-options.js';

async function run(
  given: string | undefined,
  options: ReviewFlags & { merge?: boolean; onto?: string },
): Promise<void> {
  const { withReview } = await import('../actions/reviews/workspace.js');
  const { runLand } = await import('../actions/reviews/actions.js');
  if (
    await withClone((clone) =>
      withReview(clone, given, options, (workspace, review) => runLand(workspace, review, options)),
    )
  )
    return;
  if (options.merge || options.commit !== undefined)
    throw new UsageError(
      'not-found',
      '--merge and --commit are for a review, and that has none. `dehub propose` opens one.',
    );
  await (await import('./combine.js')).combine(given, options);
}

export function define(command: Command): void {
  addOffline(addVersionOptions(addSigningOptions(command)))
    .summary('put an approved change on main, and push it')
    .description(
      "Adds your approval if it is needed, makes one commit on the review's target, pushes it, and deletes the code's branch. For a release it makes and pushes the tag. If it cannot, it says who or what is missing. A branch without a review is landed in this clone alone, for you to push.",
    )
    .argument('[review]', `${REVIEW_ARGUMENT} (default: the checked-out one)`)
    .option('--onto <branch>', 'for a branch without a review, where it lands (default: main)')
    .option('--merge', "keep the branch's commits, as a second parent")
    .option('-p, --patch', 'when it shows the change, also show the changed lines')
    .option('-y, --yes', 'add your approval without asking, if it is needed')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExamples:\n  dehub land 12\n  dehub land limits --merge --yes')
    .action(run);
}
