import type { Command } from 'commander';
import { adopt } from '../../lib/client/project/adopt.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { shellWord, shortId } from '../../lib/core/text.js';
import { terminalQuestions } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { report } from '../terminal/say.js';

export function define(command: Command): void {
  command
    .summary('go on with a branch from before dehub, under the rules')
    .description(
      'Adds one signed merge to a branch that `dehub create` kept. It has the files of that branch and the .dehub of ' +
        'main, and is a fast-forward for those who have the branch.',
    )
    .argument('<branch>', 'a kept branch')
    .option('--as <account>', 'the account to sign as (default: found from your keys)')
    .option('--json', 'print JSON, and ask nothing')
    .addHelpText('after', '\nExample:\n  dehub adopt 4.x && git push origin 4.x')
    .action((branch: string, options: { as?: string; json?: boolean }) =>
      withClone(async (clone) => {
        const adopted = await adopt(clone, branch, options, options.json ? {} : terminalQuestions());
        report(options.json, adopted, [
          `${branch} goes on at ${shortId(adopted.commit)}, with its own files and the .dehub of ${MAIN}, signed as ${adopted.account}.`,
          'Next:',
          `  git push ${shellWord(adopted.remote ?? 'origin')} ${shellWord(branch)}`,
        ]);
      }),
    );
}
