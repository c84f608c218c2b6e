import type { Command } from 'commander';
import { type ApproveOptions, approve } from '../../lib/client/sign/approve.js';
import { threadCommand } from '../../lib/client/sign/branches.js';
import { signerName } from '../../lib/client/sign/signatory.js';
import { UsageError } from '../../lib/core/errors.js';
import { effectBetweenTrees } from '../../lib/view/rules/effect/of-trees.js';
import { terminalDialog } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { runApprove } from '../actions/reviews/actions.js';
import { addOffline, addVersionOptions, type ReviewFlags } from '../actions/reviews/options.js';
import { withReview } from '../actions/reviews/workspace.js';
import { addSigningOptions, addTextOptions } from '../actions/signing-options.js';
import { givenText } from '../actions/text.js';
import { sendLine, tell, tellCommitted } from '../print/outcome.js';

function run(given: string | undefined, options: ApproveOptions & ReviewFlags): Promise<void> {
  return withClone(async (clone) => {
    if (await withReview(clone, given, options, (workspace, review) => runApprove(workspace, review, options))) return;
    if (options.commit !== undefined)
      throw new UsageError('not-found', '--commit is for a review, and that has none. `dehub propose` opens one.');
    const request = { ...options, thread: given, description: await givenText(options) };
    const { thread, onto, version, change, signatory, committed, needs } = await approve(
      clone,
      request,
      terminalDialog(clone, options),
    );
    const effect = await effectBetweenTrees(clone.repository, change.oldTree, change.newTree);
    const data = { ready: needs.allowed, summary: needs.summary, effect: effect ?? null };
    const next = needs.allowed
      ? `Ready to land: ${threadCommand(version === 1 ? 'combine' : 'land', thread.name, onto)}`
      : needs.summary;
    if (committed) return tellCommitted(options.json, committed, data, [sendLine(thread), next]);
    const lines = [`Already approved by ${signerName(signatory)}.`, next];
    tell(options.json, { commit: null, branch: thread.name, ...data }, lines);
  });
}

export function define(command: Command): void {
  addOffline(
    addVersionOptions(
      addSigningOptions(
        addTextOptions(command, 'for a thread without a review, a new description (default: its last)'),
      ),
    ),
  )
    .summary('sign the change that a review proposes')
    .description(
      'Shows the description and the files, and what is new since you last approved, then signs them. On a terminal it asks first. The approval of a review is pushed at once.',
    )
    .argument('[thread]', "a review's number, or a local or remote-tracking branch (default: the checked-out one)")
    .option('--onto <branch>', 'the branch that the change is for (default: main)')
    .option('-p, --patch', 'also show the changed lines')
    .option('-y, --yes', 'do not ask before signing')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  dehub approve 12 --patch\n  git fetch && dehub approve fix-typo --patch && git push origin fix-typo',
    )
    .action(run);
}
