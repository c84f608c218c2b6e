import type { Command } from 'commander';
import { addSigningOptions, addTextOptions } from '../author/options.js';
import { addOffline, type ReviewFlags } from '../reviews/options.js';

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
    .action(async (options: ReviewFlags) => (await import('../reviews/actions.js')).runIssue(options));
}
