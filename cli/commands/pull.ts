import type { Command } from 'commander';
import { withClone } from '../open-clone.js';
import { acceptRewriteOption, gatewayOption, pruneOption } from '../sync/options.js';
import type { PullOptions } from '../sync/pull.js';

export function define(command: Command): void {
  command
    .summary('fetch and verify, then move the checked-out branch')
    .description('Runs `dehub fetch`, then fast-forwards the checked-out branch. It never makes a merge.')
    .argument('[remote]', "a remote, a URL or a bundle (default: the branch's remote, or origin)")
    .argument('[branch]', 'the branch to follow (default: the upstream, or the one of the same name)')
    .option('--rebase', 'put your own commits on top of the new ones')
    .addOption(acceptRewriteOption())
    .addOption(pruneOption())
    .addOption(gatewayOption())
    .addHelpText(
      'after',
      `
Examples:
  dehub pull
  dehub pull --rebase
  dehub pull update.bundle`,
    )
    .action(async (remote: string | undefined, branch: string | undefined, options: PullOptions) => {
      const { pull } = await import('../sync/pull.js');
      await withClone((clone) => pull(clone, remote, branch, options));
    });
}
