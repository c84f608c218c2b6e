import type { Command } from 'commander';
import { commitLabel } from '../../lib/client/sign/resign.js';
import { type Signed, type SignOptions, sign } from '../../lib/client/sign/sign.js';
import { namesIn, signerName } from '../../lib/client/sign/signatory.js';
import { headOf } from '../../lib/core/store/objects.js';
import { quoted, shortId } from '../../lib/core/text.js';
import { type ShowOptions, terminalDialog } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { addSigningOptions } from '../actions/signing-options.js';
import { EXIT_REFUSED } from '../exit-status.js';
import { tell } from '../print/outcome.js';

function stepLines(step: Signed['steps'][number]): string[] {
  const { commit, payload, plain, dropped, owner, id } = step;
  const signatory = step.signatory ?? step.gitSigner;
  const gone = dropped.filter(({ account, scope }) => scope || !signatory || account !== signatory.account);
  if (!payload && !plain) return [];
  if (!step.signatory && payload?.credentials.length === 0)
    return [`Left out ${commitLabel(commit)}: no signature holds.`];
  const head = `${shortId(id)} ${quoted(headOf(commit.message))}${owner ? ` by ${owner}` : ''}`;
  return [
    signatory ? `Signed ${head} as ${signerName(signatory)}.` : `Repaired ${head}.`,
    ...(gone.length > 0
      ? [`  The ${gone[0]?.scope ? 'approval' : 'signature'} of ${namesIn(gone)} no longer held, and is gone.`]
      : []),
  ];
}

async function run(range: string | undefined, options: SignOptions & ShowOptions): Promise<void> {
  const { branch, tip, previous, steps, refusal } = await withClone((clone) =>
    sign(clone, { ...options, range }, terminalDialog(clone, options)),
  );
  const lines = steps.flatMap(stepLines);
  if (lines.length > 0) lines.push(`${branch} was at ${shortId(previous)}, which stays in the reflog.`);
  else
    lines.push(`Nothing to sign ${range ? 'in that range' : 'among the unpushed commits; for others, give a range'}.`);
  for (const { commit } of steps.filter(({ headIgnored }) => headIgnored)) {
    lines.push(
      `The edited first line of ${commitLabel(commit)} was not signed, since the description is not yours alone.`,
      '  To replace it and sign alone, give that commit an ordinary message (git commit --amend -m TEXT), and sign again.',
    );
  }
  const signed = steps.filter(({ signatory, gitSigner }) => signatory ?? gitSigner).map(({ id }) => id);
  tell(options.json, { branch, commit: tip, previous, signed }, lines, refusal);
  // Signatures that are still to come are no failure of this command.
  if (refusal && refusal.code !== 'access-denied') process.exitCode = EXIT_REFUSED;
}

export function define(command: Command): void {
  addSigningOptions(command)
    .summary('mend commits that are unsigned, or whose signature has broken')
    .description(
      'Rewrites commits of the checked-out branch as signed ones. Files, authors, dates, the merges of a version 2 project and the signatures that still hold stay as they are, and the old tip stays in the reflog.',
    )
    .argument('[range]', 'A..B, or A for all commits after A (default: those that no remote has)')
    .option('--include-others', "also sign other people's commits that lack a valid signature, as your own work")
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  git commit -am "Fix a typo" && dehub sign\n  git rebase main && dehub sign\n  dehub sign HEAD~3..',
    )
    .action(run);
}
