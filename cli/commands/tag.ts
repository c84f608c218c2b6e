import type { Command } from 'commander';
import { namesIn } from '../../lib/client/sign/signatory.js';
import { approveTag, makeTag, type TagOptions } from '../../lib/client/sign/tag.js';
import { UsageError } from '../../lib/core/errors.js';
import { shellWord, shortId } from '../../lib/core/text.js';
import { firstLine } from '../../lib/view/commits/thread-commit.js';
import { type ShowOptions, terminalDialog } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { addSigningOptions, addTextOptions, type TextOptions } from '../actions/signing-options.js';
import { givenText } from '../actions/text.js';
import { madeData, tell, tellCommitted } from '../print/outcome.js';
import { ask, canAsk } from '../terminal/prompt.js';

type Flags = Omit<TagOptions, 'name'> & TextOptions & ShowOptions & { approve?: boolean };

function run(given: string | undefined, revision: string | undefined, options: Flags): Promise<void> {
  return withClone(async (clone) => {
    if (given === undefined && !canAsk()) throw new UsageError('answer-needed', 'Name the tag: dehub tag NAME');
    const name = given ?? (await ask('Name of the tag:'));
    const request = { ...options, name, revision, description: await givenText(options) };
    const dialog = terminalDialog(clone, options);
    if (options.approve) {
      const { committed, needs } = await approveTag(clone, request, dialog);
      const next = needs.allowed
        ? `Ready: dehub tag ${shellWord(name)}`
        : `${needs.summary} Push this thread for them.`;
      return tellCommitted(options.json, committed, { ready: needs.allowed, summary: needs.summary }, [next]);
    }
    const { id, commit, branch, description, made } = await makeTag(clone, request, dialog);
    tell(options.json, { tag: name, id, commit, branch, ...madeData(made) }, [
      `Tagged ${shortId(commit)} on ${branch} as ${name}: ${firstLine(description)}`,
      `Signed by ${namesIn(made.signers)}.`,
      `Send it: git push origin ${shellWord(name)}`,
    ]);
  });
}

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
    .action(run);
}
