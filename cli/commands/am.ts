import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { Vouching } from '../../lib/client/sync/mail/vouch.js';
import { headOf } from '../../lib/core/store/objects.js';
import { plural, shorten, shortId } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { withClone } from '../actions/open-clone.js';
import { addSigningOptions } from '../actions/signing-options.js';
import { say, warn } from '../terminal/say.js';

async function apply(clone: Clone, patches: string[], options: Vouching): Promise<void> {
  const [{ applyMails }, { terminalQuestions }] = await Promise.all([
    import('../../lib/client/sync/mail/am.js'),
    import('../actions/dialog.js'),
  ]);
  const paths = patches.length > 0 || process.stdin.isTTY ? patches : ['-'];
  const { branch, commits, warnings } = await applyMails(clone, paths, () => buffer(process.stdin), {
    ...options,
    questions: terminalQuestions(),
  });
  for (const warning of warnings) warn(warning);
  for (const id of commits) say(`  ${shortId(id)} ${shorten(headOf((await clone.repository.commit(id)).message), 72)}`);
  say(`Applied and verified ${plural(commits.length, 'commit')} on ${branch}.`);
}

export function define(command: Command): void {
  addSigningOptions(command)
    .summary('apply mailed patches with their signatures, and verify them')
    .description('Applies `git format-patch` output to the checked-out branch: all of it if it verifies, or else none.')
    .argument('[patches...]', 'patch files, mbox files or folders of them (default: standard input)')
    .option('--sign', 'where a git signature is needed, sign the patches as your own work without asking')
    .addHelpText(
      'after',
      `
Without --always, git format-patch leaves out comments and approvals, since they change no file.
Mail cannot carry a git signature. Where version 2 needs one, use a bundle, or sign the patches yourself.

Example:
  git format-patch --always --stdout main..fix-typo > fix-typo.mbox
  git switch -c fix-typo main && dehub am fix-typo.mbox`,
    )
    .action((patches: string[], options: Vouching) => withClone((clone) => apply(clone, patches, options)));
}
