import type { Command } from 'commander';
import { quoted } from '../../lib/text.js';
import type { CommitOptions } from '../author/commit.js';
import type { CredentialOptions } from '../author/credential.js';
import { addSigningOptions } from '../author/signing-options.js';
import { addTextOptions } from '../author/text-options.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { withClone } from '../open-clone.js';

/** The flags that make no sense for each type. */
const NOT_FOR = new Map([
  ['change', ['comment', 'start', 'end', 'rev', 'patch']],
  ['comment', ['descr', 'all', 'allowEmpty', 'start', 'end', 'rev', 'patch']],
  ['credential', ['comment', 'all', 'allowEmpty', 'amend']],
]);

async function commit(type: string, options: CommitOptions & CredentialOptions, command: Command): Promise<void> {
  const unfit = NOT_FOR.get(type);
  if (!unfit) {
    const next = 'For a description, use -m TEXT; to commit a file, `git add` it first.';
    throw new Failure(`${quoted(type)} is not change, comment or credential. ${next}`, EXIT_USAGE);
  }
  const stray = command.options.find(
    (option) => unfit.includes(option.attributeName()) && option.attributeName() in options,
  );
  if (stray) throw new Failure(`${stray.long} does not go with a ${type} commit. See --help.`, EXIT_USAGE);
  await withClone(async (clone) => {
    if (type === 'credential') return (await import('../author/credential.js')).commitCredential(clone, options);
    const { commitChange, commitComment } = await import('../author/commit.js');
    return (type === 'change' ? commitChange : commitComment)(clone, options);
  });
}

export function define(command: Command): void {
  addSigningOptions(addTextOptions(command, 'the description or the comment (default: open the editor)'))
    .summary('make a signed commit of what is staged')
    .description(
      'Makes a signed change, comment or credential commit. If the rules ask for more signatures, it still commits, and says what is missing.',
    )
    .argument('[type]', 'change, comment or credential', 'change')
    .option('-a, --all', 'also take every change to a tracked file')
    .option('--amend', 'replace the last commit; with no text, edit its own')
    .option('--no-edit', 'with --amend, keep the text')
    .option('--allow-empty', 'make a change that touches no file')
    .option('--no-verify', "skip git's pre-commit hook")
    .option('--descr <text>', 'the same as -m, for a change or a credential')
    .option('--comment <text>', 'the same as -m, for a comment')
    .option('--start <rev>', 'credential: approve the sum of the changes after this commit')
    .option('--end <rev>', 'credential: the last commit of that range (default: HEAD)')
    .option('--rev <rev>', 'credential: approve this change, or join this credential commit')
    .option('-p, --patch', 'credential: also show the changed lines')
    .option('-y, --yes', 'credential: do not ask before signing')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      `
Examples:
  dehub commit -a -m "Fix a typo"
  dehub commit --amend
  dehub commit --as alice change --descr "Fix a typo"
  dehub commit --anon-pgp-key=me@example.org comment --comment Hello
  dehub commit --as bob credential --start main`,
    )
    .action(commit);
}
