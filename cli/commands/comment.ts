import type { Command } from 'commander';
import { UsageError } from '../../lib/errors.js';
import { addSigningOptions, addTextOptions } from '../author/options.js';
import { type CommitFlags, makeCommit } from './commit.js';

export function define(command: Command): void {
  addSigningOptions(addTextOptions(command, 'the comment (default: open the editor)'))
    .summary('add a signed comment to the checked-out thread')
    .description('Makes a commit that says something and changes no file. Whatever is staged stays staged.')
    .argument('[text]', 'the same as -m')
    .option('-s, --signoff', 'end it with a Signed-off-by line, as git does')
    .option('--amend', 'replace the last comment')
    .option('--no-edit', 'with --amend, keep its text')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  dehub comment -m "Does this need a test?"\n  dehub comment --anon-ssh-key ~/.ssh/id_ed25519 -m Hello',
    )
    .action((comment: string | undefined, options: CommitFlags) => {
      if (comment !== undefined && (options.message ?? options.file) !== undefined)
        throw new UsageError(
          'bad-argument',
          'Give the text once: as the argument, or with -m or -F. To comment on a thread, `git switch` to it first.',
        );
      return makeCommit('comment', { ...options, comment });
    });
}
