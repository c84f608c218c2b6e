import type { Command } from 'commander';
import { withClone } from '../open-clone.js';
import type { ExportOptions } from '../sync/export.js';

export function define(command: Command): void {
  command
    .summary('write the verified branches and tags for a static web host, or for IPFS')
    .description('Writes the local branches and tags that verify, and nothing else, as a repository of plain files.')
    .option('--static <dir>', 'write a folder that any web server can serve to `git clone`')
    .option('--car <file>', 'write a CAR file for `ipfs dag import`, and print its CID')
    .option('--remote <name>', "take that remote's remote-tracking branches instead of the local ones")
    .addHelpText(
      'after',
      `
Examples:
  dehub export --static /var/www/project.git
  dehub export --car project.car --remote origin`,
    )
    .action(async (options: ExportOptions) => {
      const { exportVerified } = await import('../sync/export.js');
      await withClone((clone) => exportVerified(clone, options));
    });
}
