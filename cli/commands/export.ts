import type { Command } from 'commander';
import type { ExportOptions } from '../../lib/client/sync/export.js';
import { plural } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { withClone } from '../actions/open-clone.js';
import { reportDoubts } from '../print/sync.js';
import { note, withProgress } from '../terminal/say.js';

/** Only the CID goes to standard output, so that a script can take it. */
async function exportAndReport(clone: Clone, options: ExportOptions): Promise<void> {
  const { exportVerified } = await import('../../lib/client/sync/export.js');
  const wrote = (refs: number, rest: string): void => note(`Wrote ${plural(refs, 'ref')} to ${rest}`);
  const { taken, cid } = await withProgress((onProgress, clear) =>
    exportVerified(clone, {
      ...options,
      onProgress,
      onVerified(refs) {
        clear();
        reportDoubts(refs);
      },
      onPublished: ({ taken }, pin) =>
        wrote(taken.size, `${options.static}. Serve that folder, and: dehub clone URL#${pin}`),
    }),
  );
  if (cid === undefined) return;
  wrote(taken.size, `${options.car}. Import it, and: dehub clone ipfs://${cid} DIR --gateway URL`);
  console.log(cid);
}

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
    .action((options: ExportOptions) => withClone((clone) => exportAndReport(clone, options)));
}
