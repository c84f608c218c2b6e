import { type Command, Option } from 'commander';
import { withClone } from '../actions/open-clone.js';
import type { VerifyFlags } from '../actions/verify.js';

export function define(command: Command): void {
  command
    .summary('check the whole history of a branch, a tag or everything')
    .description(
      'Verifies HEAD for the checked-out branch, with all the history that it rests on. Given a revision, it also says who signed that. What is from before dehub, or only merged in, is not verified.',
    )
    .argument('[range]', 'a revision, or A..B to check only the commits after A')
    .option('--rev <rev>', 'the commit, branch or tag to verify instead of HEAD')
    .option('--branch <name>', 'the branch name to verify it for')
    .addOption(new Option('--all', 'every branch and tag, remote-tracking ones too').conflicts(['rev', 'branch']))
    .option('--prime <id>', 'the pin, as ID or URL#ID (default: that of `dehub trust`)')
    .option('--strict', "also fail on a warning about a ref, such as that today's main would not allow it")
    .option('--no-cache', 'check again what was verified before')
    .option('--json', 'print the verdicts as JSON')
    .addHelpText(
      'after',
      `
Exit status: 0 verified, 1 not verified, 2 wrong usage or no repository. With --all, old branches and tags are no fault.

Examples:
  dehub verify refs/tags/v1.2.3 --strict
  dehub verify --all
  dehub verify --rev origin/fix-typo
  dehub verify origin/main..main`,
    )
    .action((range: string | undefined, options: VerifyFlags) => {
      // git answers while the verifier loads.
      const loading = import('../actions/verify.js');
      return withClone(async (clone) => (await loading).verify(clone, range, options));
    });
}
