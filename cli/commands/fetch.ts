import type { Command } from 'commander';
import type { SourceOptions } from '../../lib/client/sync/fetch-from.js';
import { withClone } from '../actions/open-clone.js';
import { acceptRewriteOption, gatewayOption, pruneOption } from '../actions/sync-options.js';
import { reportFetchFrom } from '../print/sync.js';
import { withProgress } from '../terminal/say.js';

export function define(command: Command): void {
  command
    .summary("verify a remote's new commits and tags, and only then take them")
    .description('Moves remote-tracking branches and tags to what verifies. A thread that does not is left out.')
    .argument('[remote]', "a remote, a URL or a bundle (default: the branch's remote, or origin)")
    .addOption(acceptRewriteOption())
    .addOption(pruneOption())
    .addOption(gatewayOption())
    .addHelpText(
      'after',
      `
Exit status: 0 main verified (threads may have been left out), 1 refused or failed, 2 wrong usage.

Examples:
  dehub fetch
  dehub fetch upstream --prune`,
    )
    .action(async (remote: string | undefined, options: SourceOptions) => {
      const { fetchFrom, findSource } = await import('../../lib/client/sync/fetch-from.js');
      await withClone(async (clone) => {
        const source = await findSource(clone, remote, options);
        reportFetchFrom(
          source,
          await withProgress((onProgress) => fetchFrom(clone, source, { ...options, onProgress })),
        );
      });
    });
}
