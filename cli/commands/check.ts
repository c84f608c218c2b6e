import type { Command } from 'commander';
import { checkWorkTree } from '../../lib/client/config/check.js';
import { Refused } from '../../lib/core/refusal.js';
import { CONFIG_PATH } from '../../lib/core/store/has-config.js';
import { commaList, plural } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { describePolicy } from '../../lib/view/rules/describe.js';
import { ruleLabel } from '../../lib/view/rules/words.js';
import { withClone } from '../actions/open-clone.js';
import { EXIT_REFUSED } from '../exit-status.js';
import { warningLines } from '../print/config.js';
import { effectLines } from '../print/effect.js';
import { report } from '../terminal/say.js';

interface Options {
  json?: boolean;
  strict?: boolean;
}

async function check(clone: Clone, { json, strict }: Options): Promise<void> {
  const checked = await checkWorkTree(clone).catch((error: unknown) => {
    if (json && error instanceof Refused) return error;
    throw error;
  });
  if (checked instanceof Refused) {
    report(json, { valid: false, refusal: checked.refusal }, []);
    process.exitCode = EXIT_REFUSED;
    return;
  }
  const { policy, bots, warnings, effect } = checked;
  const rules = describePolicy(policy);
  const width = Math.max(...rules.map(({ rule }) => ruleLabel(rule).length));
  const counts = [plural(policy.accounts.size, 'account'), plural(warnings.length, 'warning')];
  report(
    json,
    { valid: true, accounts: [...policy.accounts.keys()], bots: [...bots], rules, warnings, effect: effect ?? null },
    [
      'The first rule that matches decides:',
      ...rules.map(({ rule, text }) => `  ${ruleLabel(rule).padEnd(width)}  ${text}`),
      '',
      ...(bots.size > 0 ? [`Marked as a bot, which an audit does not count as a person: ${commaList(bots)}`, ''] : []),
      ...(effect ? [...effectLines(effect, 'Compared with the last commit:'), ''] : []),
      ...warnings.flatMap(warningLines),
      `${CONFIG_PATH} is valid: ${counts.join(', ')}.`,
    ],
  );
  if (strict && warnings.length > 0) process.exitCode = EXIT_REFUSED;
}

export function define(command: Command): void {
  command
    .summary('validate the config, and warn of likely mistakes')
    .description(
      `Reads ${CONFIG_PATH} from the work tree, lists its rules in plain sentences, says what has changed since the last commit, and warns of likely mistakes. ` +
        'Exit status: 0 valid, 1 invalid.',
    )
    .option('--strict', 'exit with 1 on warnings too')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  dehub check --strict')
    .action((options: Options) => withClone((clone) => check(clone, options)));
}
