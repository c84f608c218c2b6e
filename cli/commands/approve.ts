import type { Command } from 'commander';
import { type ApproveOptions, approve } from '../../lib/author/approve.js';
import { threadCommand } from '../../lib/author/branches.js';
import { signerName } from '../../lib/author/signatory.js';
import { effectBetweenTrees } from '../../lib/policy/effect/of-trees.js';
import { addSigningOptions, addTextOptions, type TextOptions } from '../author/options.js';
import { sendLine, tell, tellCommitted } from '../author/outcome.js';
import { givenText } from '../author/text.js';
import { withClone } from '../open-clone.js';
import { type ShowOptions, terminalDialog } from '../terminal/dialog.js';

function run(given: string | undefined, options: ApproveOptions & TextOptions & ShowOptions): Promise<void> {
  return withClone(async (clone) => {
    const request = { ...options, thread: given, description: await givenText(options) };
    const { thread, onto, change, signatory, committed, needs } = await approve(
      clone,
      request,
      terminalDialog(clone, options),
    );
    const effect = await effectBetweenTrees(clone.repository, change.oldTree, change.newTree);
    const data = { ready: needs.allowed, summary: needs.summary, effect: effect ?? null };
    const next = needs.allowed ? `Ready to land: ${threadCommand('combine', thread.name, onto)}` : needs.summary;
    if (committed) return tellCommitted(options.json, committed, data, [sendLine(thread), next]);
    const lines = [`Already approved by ${signerName(signatory)}.`, next];
    tell(options.json, { commit: null, branch: thread.name, ...data }, lines);
  });
}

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
    .action(run);
}
