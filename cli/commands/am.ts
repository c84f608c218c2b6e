import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { Clone } from '../../lib/git/clone.js';
import { headOf } from '../../lib/git/objects.js';
import { plural, shorten, shortId } from '../../lib/text.js';
import { withClone } from '../open-clone.js';
import { say, warn } from '../terminal/say.js';

async function apply(clone: Clone, patches: string[]): Promise<void> {
  const { applyMails } = await import('../../lib/mail/am.js');
  const paths = patches.length > 0 || process.stdin.isTTY ? patches : ['-'];
  const { branch, commits, warnings } = await applyMails(clone, paths, () => buffer(process.stdin));
  for (const warning of warnings) warn(warning);
  for (const id of commits) say(`  ${shortId(id)} ${shorten(headOf((await clone.repository.commit(id)).message), 72)}`);
  say(`Applied and verified ${plural(commits.length, 'commit')} on ${branch}.`);
}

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
    .action((patches: string[]) => withClone((clone) => apply(clone, patches)));
}
