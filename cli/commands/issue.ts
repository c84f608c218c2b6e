import type { Command } from 'commander';
import { addOffline, type ReviewFlags } from '../actions/reviews/options.js';
import { addSigningOptions, addTextOptions } from '../actions/signing-options.js';

export function define(command: Command): void {
  addOffline(
    addSigningOptions(addTextOptions(command, 'the text, whose first line is the title (default: open the editor)')),
  )
    .summary('open an issue')
    .description('Opens a review without code, and sends it. It needs a version 2 project.')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  dehub issue -m "Starting is slow" -m "It takes ten seconds."\n  dehub issue --anon-ssh-key ~/.ssh/id_ed25519 -m "The link is dead"',
    )
    .action(async (options: ReviewFlags) => (await import('../actions/reviews/actions.js')).runIssue(options));
}
