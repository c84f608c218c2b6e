import type { Command } from 'commander';
import type { ApproveOptions } from '../author/approve.js';
import { addSigningOptions } from '../author/signing-options.js';
import { addTextOptions } from '../author/text-options.js';
import { withClone } from '../open-clone.js';

export function define(command: Command): void {
  addSigningOptions(addTextOptions(command, "a new description for the change (default: the thread's last)"))
    .summary("sign a thread's total change")
    .description(
      'Shows the description and the files, then adds your signature for them to the thread. On a terminal it asks first.',
    )
    .argument('[thread]', 'a local or remote-tracking branch (default: the checked-out one)')
    .option('--onto <branch>', 'the branch that the change is for (default: main)')
    .option('-p, --patch', 'also show the changed lines')
    .option('-y, --yes', 'do not ask before signing')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  git fetch && dehub approve fix-typo --patch && git push origin fix-typo')
    .action((thread: string | undefined, options: ApproveOptions) =>
      withClone(async (clone) => (await import('../author/approve.js')).approve(clone, thread, options)),
    );
}
