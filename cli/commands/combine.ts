import type { Command } from 'commander';
import { invitationFor } from '../../lib/client/setup/describe-trust.js';
import { namesIn } from '../../lib/client/sign/signatory.js';
import { type CombineOptions, land } from '../../lib/client/threads/combine.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { plural, shortId } from '../../lib/core/text.js';
import { effectOfCommit } from '../../lib/view/rules/effect/of-trees.js';
import { type ShowOptions, terminalDialog } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { addSigningOptions } from '../actions/signing-options.js';
import { effectLines } from '../print/effect.js';
import { madeData, sendLine, tell } from '../print/outcome.js';

export async function combine(thread: string | undefined, options: CombineOptions & ShowOptions): Promise<void> {
  const { id, head, made, change, onto, effect, invitation } = await withClone(async (clone) => {
    const landed = await land(clone, { ...options, thread }, terminalDialog(clone, options));
    const effect = await effectOfCommit(clone.repository, landed.id);
    const invitation = effect && landed.onto.name === MAIN ? await invitationFor(clone, landed.id) : undefined;
    return { ...landed, effect, invitation };
  });
  tell(options.json, { commit: id, branch: onto.name, ...madeData(made), effect: effect ?? null, invitation }, [
    `[${onto.name} ${shortId(id)}] ${head}`,
    `${plural(change.files.count, 'file')}, signed by ${namesIn(made.signers)}.`,
    ...effectLines(effect),
    sendLine(onto),
    ...(invitation ? [`Once it is pushed, the pin to hand out is ${invitation}`] : []),
  ]);
}

export function define(command: Command): void {
  addSigningOptions(command)
    .summary('land a branch that has no review, as version 1 does')
    .description(
      "Makes one commit from the thread's total difference, its last description and every valid approval. It makes nothing that would not verify. In a version 1 project it signs nothing. In version 2 the commit has your git signature, and if only your approval is missing, it shows the change and asks for it.",
    )
    .argument('[thread]', 'a local or remote-tracking branch (default: the checked-out one)')
    .option('--onto <branch>', 'the branch to land on (default: main)')
    .option('--start <rev>', 'instead of a thread, take the commits after this one')
    .option('--end <rev>', 'with --start, the last commit to take (default: HEAD)')
    .option('-p, --patch', 'when it shows the change, also show the changed lines')
    .option('-y, --yes', 'add your approval without asking, if it is needed')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  git fetch && dehub combine fix-typo && git push origin main\n  dehub combine --start main --end fix-typo --onto main',
    )
    .action(combine);
}
