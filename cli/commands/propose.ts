import { type Command, Option } from 'commander';
import type { ProposeFlags } from '../actions/reviews/actions.js';
import { addOffline } from '../actions/reviews/options.js';
import { addSigningOptions, addTextOptions } from '../actions/signing-options.js';

export function define(command: Command): void {
  addOffline(
    addSigningOptions(
      addTextOptions(command, "the description (default: the last one, or the first commit's message)"),
    ),
  )
    .summary('send the checked-out branch for review')
    .description(
      'Pushes the branch, opens its review or gives that a new version, and approves it as its author. If the target has changed the same files, it rebases first. It needs a version 2 project.',
    )
    .option('--onto <branch>', 'the branch that it is for (default: main)')
    .option('--draft', 'share it without approving it; it cannot land until you propose it again')
    .addOption(
      new Option('--tag <name>', 'propose a release instead: collect signatures for this tag').conflicts('draft'),
    )
    .option('--commit <rev>', 'with --tag, the commit to tag (default: the tip of that branch)')
    .option('-y, --yes', 'do not ask before signing')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      `
Examples:
  git switch -c limits && git commit -am "Raise the upload limit" && dehub propose
  git commit -a --amend && dehub propose
  dehub propose --tag v2.0 -m "Second release"`,
    )
    .action(async (options: ProposeFlags) => (await import('../actions/reviews/actions.js')).runPropose(options));
}
