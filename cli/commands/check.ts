import type { Command } from 'commander';
import type { Clone } from '../../lib/git/clone.js';
import { describePolicy } from '../../lib/policy/describe.js';
import { workTreeOf, workTreeReader } from '../../lib/policy/edit/work-tree.js';
import { lintPolicy } from '../../lib/policy/lint/lint.js';
import type { Warning } from '../../lib/policy/lint/warning.js';
import { loadPolicy } from '../../lib/policy/load.js';
import { CONFIG_PATH, type Policy } from '../../lib/policy/types.js';
import { ruleLabel } from '../../lib/policy/words.js';
import { Refused } from '../../lib/refusal.js';
import { plural, quoted, shellWord } from '../../lib/text.js';
import { EXIT_REFUSED } from '../exit-status.js';
import { withClone } from '../open-clone.js';
import { warningLines } from '../policy/report.js';
import { report } from '../terminal/say.js';

interface Options {
  json?: boolean;
  strict?: boolean;
}

async function filesOf(clone: Clone, ...args: string[]): Promise<string[]> {
  const listing = await clone.git(['-C', workTreeOf(clone), '--literal-pathspecs', 'ls-files', '-z', ...args]);
  return listing.split('\0').slice(0, -1);
}

/** The policy loads here, but would not in a commit, since `git add` passes these files over. */
async function ignoredFiles(clone: Clone, { paths }: Policy): Promise<Warning[]> {
  const ignored = await filesOf(clone, '--others', '--ignored', '--exclude-standard', '--', ...paths);
  return ignored.map((path) => ({
    code: 'ignored-file',
    problem: `git ignores ${quoted(path)}, so it would be missing from the commit.`,
    advice: `Add it with \`git add --force ${shellWord(path)}\`.`,
  }));
}

async function check(clone: Clone, { json, strict }: Options): Promise<void> {
  const read = workTreeReader(workTreeOf(clone));
  const policy = await loadPolicy(read).catch((error: unknown) => {
    if (json && error instanceof Refused) return error;
    throw error;
  });
  if (policy instanceof Refused) {
    report(json, { valid: false, refusal: policy.refusal }, []);
    process.exitCode = EXIT_REFUSED;
    return;
  }
  const warnings = [...(await lintPolicy(read, await filesOf(clone))), ...(await ignoredFiles(clone, policy))];
  const rules = describePolicy(policy);
  const width = Math.max(...rules.map(({ rule }) => ruleLabel(rule).length));
  const counts = [plural(policy.accounts.size, 'account'), plural(warnings.length, 'warning')];
  report(json, { valid: true, accounts: [...policy.accounts.keys()], rules, warnings }, [
    'The first rule that matches decides:',
    ...rules.map(({ rule, text }) => `  ${ruleLabel(rule).padEnd(width)}  ${text}`),
    '',
    ...warnings.flatMap(warningLines),
    `${CONFIG_PATH} is valid: ${counts.join(', ')}.`,
  ]);
  if (strict && warnings.length > 0) process.exitCode = EXIT_REFUSED;
}

export function define(command: Command): void {
  command
    .summary('validate the config, and warn of likely mistakes')
    .description(
      `Reads ${CONFIG_PATH} from the work tree, lists its rules in plain sentences, and warns of likely mistakes. ` +
        'Exit status: 0 valid, 1 invalid.',
    )
    .option('--strict', 'exit with 1 on warnings too')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  dehub check --strict')
    .action((options: Options) => withClone((clone) => check(clone, options)));
}
