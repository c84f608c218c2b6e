import type { Command } from 'commander';
import type { PullOptions } from '../../lib/client/sync/pull.js';
import { plural, shortId } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { doubtSentences } from '../../lib/view/standing/doubts.js';
import { withClone } from '../actions/open-clone.js';
import { acceptRewriteOption, gatewayOption, pruneOption } from '../actions/sync-options.js';
import { pinLine } from '../print/setup.js';
import { reportFetchFrom, reportLfsProblem, warnOfKept } from '../print/sync.js';
import { say, warn, withProgress } from '../terminal/say.js';

async function pullAndReport(clone: Clone, options: PullOptions): Promise<void> {
  const { pull } = await import('../../lib/client/sync/pull.js');
  const pulled = await withProgress((onProgress, clear) =>
    pull(clone, {
      ...options,
      onProgress,
      onFetched(source, fetched) {
        clear();
        reportFetchFrom(source, fetched);
      },
      onRebased: (branch, onto) => say(`Rebased ${branch} onto ${shortId(onto)}.`),
    }),
  );
  const { branch, tip, outcome } = pulled;
  if (pulled.kept) warnOfKept(branch);
  for (const sentence of doubtSentences(pulled.doubted ? [pulled.doubted] : [])) warn(sentence);
  if (outcome === 'up-to-date') say(`${branch} is up to date.`);
  if (outcome === 'ahead') say(`${branch} is up to date, and ${plural(pulled.commits, 'commit')} ahead.`);
  if (outcome === 'fast-forwarded') say(`Moved ${branch} to ${shortId(tip)}.`);
  if (outcome === 'reset') say(`Moved ${branch} to ${shortId(tip)}. It was at ${shortId(pulled.from)}.`);
  if (pulled.pinned) say(pinLine(pulled.pinned));
  reportLfsProblem(pulled.lfsProblem);
}

export function define(command: Command): void {
  command
    .summary('fetch and verify, then move the checked-out branch')
    .description('Runs `dehub fetch`, then fast-forwards the checked-out branch. It makes no merge of its own.')
    .argument('[remote]', "a remote, a URL or a bundle (default: the branch's remote, or origin)")
    .argument('[branch]', 'the branch to follow (default: the upstream, or the one of the same name)')
    .option('--rebase', 'put your own commits and merges on top of the new ones, and sign them again')
    .addOption(acceptRewriteOption())
    .addOption(pruneOption())
    .addOption(gatewayOption())
    .addHelpText(
      'after',
      `
Examples:
  dehub pull
  dehub pull --rebase
  dehub pull update.bundle`,
    )
    .action((from: string | undefined, theirs: string | undefined, options: PullOptions) =>
      withClone((clone) => pullAndReport(clone, { ...options, from, theirs })),
    );
}
