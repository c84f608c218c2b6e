import type { Command } from 'commander';
import type { SignOptions } from '../author/sign.js';
import { addSigningOptions } from '../author/signing-options.js';
import { withClone } from '../open-clone.js';

export function define(command: Command): void {
  addSigningOptions(command)
    .summary('sign ordinary commits, and repair those that a rebase or an amend invalidated')
    .description(
      'Rewrites commits of the checked-out branch as signed ones. Files, authors, dates and the signatures that still hold stay as they are, and the old tip stays in the reflog.',
    )
    .argument('[range]', 'A..B, or A for all commits after A (default: those that no remote has)')
    .option('--include-others', "also sign other people's commits that lack a valid signature, as your own work")
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  git commit -am "Fix a typo" && dehub sign\n  git rebase main && dehub sign\n  dehub sign HEAD~3..',
    )
    .action((range: string | undefined, options: SignOptions) =>
      withClone(async (clone) => (await import('../author/sign.js')).sign(clone, range, options)),
    );
}
