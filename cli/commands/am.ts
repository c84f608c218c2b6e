import type { Command } from 'commander';
import { withClone } from '../open-clone.js';

export function define(command: Command): void {
  command
    .summary('apply mailed patches with their signatures, and verify them')
    .description('Applies `git format-patch` output to the checked-out branch: all of it if it verifies, or else none.')
    .argument('[patches...]', 'patch files, mbox files or folders of them (default: standard input)')
    .addHelpText(
      'after',
      `
Without --always, git format-patch leaves out comments and approvals, since they change no file.

Example:
  git format-patch --always --stdout main..fix-typo > fix-typo.mbox
  git switch -c fix-typo main && dehub am fix-typo.mbox`,
    )
    .action(async (patches: string[]) => {
      const { applyMails } = await import('../sync/am.js');
      await withClone((clone) => applyMails(clone, patches));
    });
}
