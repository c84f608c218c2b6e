import { type Command, InvalidArgumentError, Option } from 'commander';
import type { AuditFlags } from '../actions/audit.js';
import { primeOption } from '../actions/sync-options.js';
import { examples } from '../help.js';

function headcount(value: string): number {
  if (/^[1-9]\d{0,5}$/.test(value)) return Number(value);
  throw new InvalidArgumentError('Give a whole number from 1.');
}

export function define(command: Command): void {
  command
    .summary('report how many people agreed to each commit, for an auditor')
    .description(
      'Verifies a branch, a tag or a commit, and reports on the commits after the pin: how many different people agreed to each, ' +
        'every change of keys or rules, and what is unverified. It needs no network.',
    )
    .argument('[rev]', 'what to audit (default: HEAD), or a file named *.bundle for its main')
    .option('--since <rev>', 'start after this commit of the same line (default: the pin)')
    .option('--require <n>', 'fail unless this many people agreed to each commit, and to the tag', headcount)
    .option('--strict', 'fail where `dehub verify --strict` does')
    .option('--branch <name>', 'the branch name to verify it for')
    .addOption(primeOption())
    .option('--bundle <file>', 'audit this git bundle instead of the repository here')
    .option('--no-cache', 'trust nothing that was remembered in .git')
    .option('--json', 'print the report as JSON')
    .addOption(
      new Option('--in-toto', 'print an in-toto Statement with a SLSA verification summary, to sign').conflicts('json'),
    )
    .option('--url <url>', "the repository's address in that statement (default: origin's)")
    .addHelpText(
      'after',
      `\nExit status: 0 passed, 1 failed, 2 wrong usage or no repository.\n${examples(
        'dehub audit v1.2.3 --since v1.2.2 --require 2',
        'dehub audit refs/tags/v1.2.3 --bundle project.bundle --prime URL#ID',
        'dehub audit v1.2.3 --in-toto > source.intoto.json',
      )}`,
    )
    .action(async (revision: string | undefined, flags: AuditFlags) =>
      (await import('../actions/audit.js')).audit(revision, flags),
    );
}
