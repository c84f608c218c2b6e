import type { Command } from 'commander';
import type { NewThreadOptions } from '../../lib/client/threads/new-thread.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { shellWord, shortId } from '../../lib/core/text.js';
import { withClone } from '../actions/open-clone.js';
import { addOffline, REVIEW_ARGUMENT, type ReviewFlags } from '../actions/reviews/options.js';
import { addSigningOptions, addTextOptions } from '../actions/signing-options.js';
import { examples } from '../help.js';
import { report, warn } from '../terminal/say.js';

async function startThread(name: string, options: Omit<NewThreadOptions, 'name'> & { json?: boolean }): Promise<void> {
  const { message, as, signWith, anonPgpKey, anonSshKey } = options;
  // Not an error: scripts written for the first release give these flags to every command.
  if (message === undefined && (as ?? signWith ?? anonPgpKey ?? anonSshKey) !== undefined)
    warn('Without -m nothing is signed, so it does not matter who signs.');
  const { newThread } = await import('../../lib/client/threads/new-thread.js');
  const { verifiedProject } = await import('../actions/reviews/open-project.js');
  const { terminalQuestions } = await import('../actions/dialog.js');
  const { decodeArguments } = await import('../terminal/decode.js');
  const [text] = await decodeArguments(message === undefined ? [] : [message]);
  const { versionAt } = await import('../../lib/core/rules/policy/version.js');
  const [thread, version] = await withClone(async (clone) => {
    const request = { ...options, name, message: text?.toString() };
    const started = await newThread(clone, request, terminalQuestions(), verifiedProject);
    return [started, await versionAt(clone.repository, started.forkPoint)] as const;
  });
  const first =
    options.message === undefined ? 'Add to it with `dehub commit` or `dehub comment`, then share' : 'Share';
  report(options.json, thread, [
    `Started the thread ${name} from ${MAIN} (${shortId(thread.forkPoint)}), and switched to it.`,
    version === 2 && options.message === undefined
      ? 'Add to it with `git commit`, then send it for review: dehub propose'
      : `${first} it: git push -u origin ${shellWord(name)}`,
  ]);
}

function defineStateChange(reviews: Command, name: string, state: 'closed' | 'reopened', description: string): void {
  addOffline(addSigningOptions(addTextOptions(reviews.command(name), 'the reason')))
    .description(description)
    .argument('<review>', REVIEW_ARGUMENT)
    .option('--json', 'print JSON')
    .addHelpText('after', examples(`dehub reviews ${name} 12 -m "See #14"`))
    .action(async (review: string, options: ReviewFlags) =>
      (await import('../actions/reviews/actions.js')).runSetState(state, review, options),
    );
}

export function define(command: Command): void {
  command
    .summary('list, show, close and reopen reviews and issues')
    .description(
      'Proposals, issues and releases. In version 2 they are numbered reviews; a branch that has no review is listed by its name.',
    )
    .addHelpText('after', examples('dehub reviews', 'dehub reviews show 12', 'dehub reviews close 12 -m "Not needed"'));
  addOffline(command.command('list', { isDefault: true }))
    .description('List what is open, the latest first. This is the default.')
    .option('--all', 'also those that have landed or are closed')
    .option('--json', 'print them as JSON')
    .addHelpText('after', examples('dehub reviews --all'))
    .action(async (options: { all?: boolean; json?: boolean }) => {
      const { printReviews } = await import('../actions/reviews/list.js');
      await withClone((clone) => printReviews(clone, options));
    });
  addOffline(command.command('show'))
    .description("Show a review's conversation, what it changes, who has approved that, and what it still needs.")
    .argument('[name]', "a review's number, a branch, or REMOTE/NAME (default: the checked-out branch)")
    .option('-p, --patch', 'also show the total difference')
    .option('--json', 'print it as JSON')
    .addHelpText('after', examples('dehub reviews show 12 --patch'))
    .action(async (name: string | undefined, options: { patch?: boolean; json?: boolean }) => {
      const { printReview } = await import('../actions/reviews/show.js');
      await withClone((clone) => printReview(clone, name, options));
    });
  defineStateChange(command, 'close', 'closed', 'Close a review that will not land, or an issue that is settled.');
  defineStateChange(command, 'reopen', 'reopened', 'Open a closed review again.');
  const start = command
    .command('new')
    .description(
      'Start a branch without a review from the newest main, and switch to it. Uncommitted work comes along.',
    )
    .argument('<name>', "the branch's name")
    .option('-m, --message <text>', 'open it with this signed comment, whose first line is the title');
  addSigningOptions(start)
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('dehub reviews new fix-typo', 'dehub reviews new slow-start -m "Starting is slow"'))
    .action(startThread);
}
