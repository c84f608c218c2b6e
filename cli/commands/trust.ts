import { type Command, Option } from 'commander';
import { withClone } from '../open-clone.js';
import type { TrustOptions } from '../sync/trust.js';

export function define(command: Command): void {
  command
    .summary('show or set the commit that this clone trusts')
    .description('Shows the pin, the prime commit and its accounts. Given a commit, verifies main by it and pins it.')
    .argument('[commit]', 'the prime commit, or a later commit of main as a checkpoint')
    .addOption(new Option('--unset', 'remove the pin').conflicts('json'))
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      `
Examples:
  dehub trust
  dehub trust 3f9c2ab41d07e6558a1b0c9d2e7f4a6b5c8d9e01`,
    )
    .action(async (commit: string | undefined, options: TrustOptions) => {
      const { trust } = await import('../sync/trust.js');
      await withClone((clone) => trust(clone, commit, options));
    });
}
