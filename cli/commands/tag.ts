import type { Command } from 'commander';
import { addSigningOptions } from '../author/signing-options.js';
import type { TagOptions } from '../author/tag.js';
import { addTextOptions } from '../author/text-options.js';
import { withClone } from '../open-clone.js';

export function define(command: Command): void {
  addSigningOptions(addTextOptions(command, "the tag's description (default: its name)"))
    .summary('make a verifiable tag, signed by one person or several')
    .description(
      'Makes a signed tag, with every approval of it that a thread holds. It makes none that would not verify.',
    )
    .argument('[name]', "the tag's name")
    .argument('[commit]', 'the commit to tag (default: HEAD, or with --approve the tip of main)')
    .option('--approve', 'make no tag yet: put your signature for it on the checked-out thread')
    .option('--branch <name>', 'the branch of a commit that is not on main (default: the checked-out one)')
    .option('-y, --yes', 'do not ask before signing')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      `
On a thread that holds an approval of the name, the commit and the description default to that approval's.

Examples:
  dehub tag v1.0 -m "First release"

  git switch -c release-v2 && dehub tag v2 --approve -m "Second release" && git push origin release-v2
  git fetch && git switch release-v2 && dehub tag v2      # the last signer`,
    )
    .action((name: string | undefined, commit: string | undefined, options: TagOptions) =>
      withClone(async (clone) => (await import('../author/tag.js')).tag(clone, name, commit, options)),
    );
}
