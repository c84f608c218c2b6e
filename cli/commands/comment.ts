import type { Command } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import { withClone } from '../actions/open-clone.js';
import type { CommentFlags } from '../actions/reviews/actions.js';
import { addOffline, REVIEW_ARGUMENT } from '../actions/reviews/options.js';
import { reviewOfCheckedOut } from '../actions/reviews/workspace.js';
import { addSigningOptions, addTextOptions } from '../actions/signing-options.js';
import { type CommitFlags, makeCommit } from './commit.js';

const FOR_REVIEWS = ['line', 'reply', 'requestChanges', 'commit'] as const;

async function run(given: string | undefined, options: CommitFlags & CommentFlags): Promise<void> {
  const { runComment } = await import('../actions/reviews/actions.js');
  const hasText = (options.message ?? options.file) !== undefined;
  const needsReview = FOR_REVIEWS.some((flag) => flag in options);
  const isNamed = given !== undefined && (hasText || needsReview);
  const { isVersion2, review } = await withClone((clone) => reviewOfCheckedOut(clone, isNamed || options.amend));
  if (isNamed && !isVersion2 && !needsReview)
    throw new UsageError(
      'bad-argument',
      'Give the text once: as the argument, or with -m or -F. To comment on a thread, `git switch` to it first.',
    );
  if (!isNamed && review === undefined) {
    if (!needsReview) return makeCommit('comment', { ...options, comment: given });
    throw new UsageError('bad-argument', 'Name the review: dehub comment NUMBER -m TEXT. `dehub reviews` lists them.');
  }
  if (options.amend)
    throw new UsageError('bad-argument', 'A review only grows. Leave out --amend, and add another comment.');
  return isNamed ? runComment(given, options) : runComment(`${review}`, { ...options, comment: given });
}

export function define(command: Command): void {
  addOffline(addSigningOptions(addTextOptions(command, 'the comment (default: open the editor)')))
    .summary('comment on a review, an issue or a line of code')
    .description(
      "Comments on the review that is named, or on the checked-out branch's open review, and pushes that. On a branch without one, it makes a commit that says something and changes no file. Whatever is staged stays staged.",
    )
    .argument('[text]', `beside -m, -F or one of the next four flags, ${REVIEW_ARGUMENT}; alone, the same as -m`)
    .option('--line <path:n>', "the line of the review's code that it is about")
    .option('--reply <id>', 'the comment that it answers, as `dehub reviews show` names it')
    .option('--request-changes', 'ask for changes; that is advice, and only the rules bind')
    .option('--commit <id>', "the full id of the version's code (default: the newest)")
    .option('-s, --signoff', 'end it with a Signed-off-by line, as git does')
    .option('--amend', 'replace the last comment')
    .option('--no-edit', 'with --amend, keep its text')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  dehub comment 12 --line src/app.js:15 -m "Why 25?"\n  dehub comment -m "Does this need a test?"\n  dehub comment --anon-ssh-key ~/.ssh/id_ed25519 -m Hello',
    )
    .action(run);
}
