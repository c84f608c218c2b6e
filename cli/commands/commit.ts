import type { Command } from 'commander';
import { type CommitOptions, commitChange, commitComment } from '../../lib/client/sign/commit.js';
import { type CredentialOptions, commitCredential } from '../../lib/client/threads/credential.js';
import { UsageError } from '../../lib/core/errors.js';
import { quoted } from '../../lib/core/text.js';
import { type ShowOptions, terminalDialog } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { addSigningOptions, addTextOptions, type TextOptions } from '../actions/signing-options.js';
import { givenText, withText } from '../actions/text.js';
import { tellCommitted } from '../print/outcome.js';

export type CommitFlags = CommitOptions & CredentialOptions & TextOptions & ShowOptions;

/** The flags that make no sense for each type. */
const NOT_FOR = new Map([
  ['change', ['comment', 'start', 'end', 'rev', 'onto', 'patch']],
  ['comment', ['descr', 'all', 'allowEmpty', 'start', 'end', 'rev', 'onto', 'patch']],
  ['credential', ['comment', 'all', 'allowEmpty', 'amend', 'signoff']],
]);

export async function makeCommit(type: string, options: CommitFlags): Promise<void> {
  const committed = await withClone(async (clone) => {
    const dialog = terminalDialog(clone, options);
    if (type === 'credential')
      return commitCredential(clone, { ...options, description: await givenText(options) }, dialog);
    const [kind, make] =
      type === 'change' ? (['description', commitChange] as const) : (['comment', commitComment] as const);
    return withText(clone, kind, options, (editText) => make(clone, options, dialog, editText));
  });
  tellCommitted(options.json, committed);
}

async function commit(type: string, options: CommitFlags, command: Command): Promise<void> {
  const unfit = NOT_FOR.get(type);
  if (!unfit) {
    const next = 'For a description, use -m TEXT; to commit a file, `git add` it first.';
    throw new UsageError('bad-argument', `${quoted(type)} is not change, comment or credential. ${next}`);
  }
  const stray = command.options.find(
    (option) => unfit.includes(option.attributeName()) && option.attributeName() in options,
  );
  if (stray) throw new UsageError('bad-argument', `${stray.long} does not go with a ${type} commit. See --help.`);
  await makeCommit(type, options);
}

export function define(command: Command): void {
  addSigningOptions(addTextOptions(command, 'the description or the comment (default: open the editor)'))
    .summary('make a signed commit of what is staged')
    .description(
      'Makes a signed change, comment or credential commit. In a version 2 project a change is an ordinary git commit with a git signature, and may conclude a merge. If the rules ask for more signatures, it still commits, and says what is missing.',
    )
    .argument('[type]', 'change, comment or credential', 'change')
    .option('-a, --all', 'also take every change to a tracked file')
    .option('-s, --signoff', 'end the text with a Signed-off-by line, as git does')
    .option('--amend', 'replace the last commit; with no text, edit its own')
    .option('--no-edit', 'with --amend, keep the text')
    .option('--allow-empty', 'make a change that touches no file')
    .option('--no-verify', "skip git's pre-commit hook")
    .option('--descr <text>', 'the same as -m, for a change or a credential')
    .option('--comment <text>', 'the same as -m, for a comment')
    .option('--start <rev>', 'credential: approve the sum of the changes after this commit')
    .option('--end <rev>', 'credential: the last commit of that range (default: HEAD)')
    .option('--rev <rev>', 'credential: approve this change, or join this credential commit')
    .option('--onto <branch>', 'credential: in version 2, the branch that the change is for (default: main)')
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
