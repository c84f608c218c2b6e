import type { Command } from 'commander';
import { protect, protections } from '../../lib/client/config/protect/protect.js';
import { summarySentences } from '../../lib/view/rules/effect/summary.js';
import { withClone } from '../actions/open-clone.js';
import { repeatable } from '../options.js';
import { closingLines } from '../print/config.js';
import { report } from '../terminal/say.js';

interface Options {
  approvals?: string;
  by?: string[];
  path?: string[];
  tag?: string[];
  remove?: boolean;
  json?: boolean;
}

async function run(branch: string | undefined, { json, ...options }: Options): Promise<void> {
  if (branch === undefined && Object.keys(options).length === 0) {
    const summary = await withClone(protections);
    return report(json, summary, summarySentences(summary));
  }
  const { approvals, by, path: paths, tag: tags, remove } = options;
  const request = {
    branch,
    paths,
    tags,
    remove,
    approvals: approvals === undefined ? undefined : Number(/^\d+$/.exec(approvals)?.[0]),
    by: by?.flatMap((ids) => ids.split(',')).map((id) => id.trim()),
  };
  const outcome = await withClone((clone) => protect(clone, request));
  const { places, notes, effect } = outcome;
  const what = [branch, ...(paths ?? []), ...(tags ?? [])].filter(Boolean).join(' ');
  report(json, { ...outcome, effect: effect ?? null }, [
    ...places.map(({ text }) => text),
    ...notes,
    ...(effect ? ['What changes:', ...effect.sentences.map((sentence) => `  ${sentence}`)] : []),
    ...closingLines(outcome, `${remove ? 'Stop protecting' : 'Protect'} ${what}`),
  ]);
}

export function define(command: Command): void {
  command
    .summary('say how many people must agree to a change, or show it')
    .description(
      'Edits .dehub/config.yml in the work tree, keeping its comments, and stages the change. Protections add to each other; ' +
        'running it again for the same target replaces that one. With no arguments, it says what each branch, path and tag needs.',
    )
    .argument('[branch]', 'a branch, or a pattern in quotes (default with --path: main)')
    .option('--approvals <n>', 'how many accounts must agree; the proposer counts as one (default with --by: 1)')
    .option(
      '--by <accounts>',
      'count only these accounts, as in alice,bob (default: every account but the bots)',
      repeatable,
    )
    .option('--path <glob>', 'protect only changes to these files; may be repeated', repeatable)
    .option('--tag <glob>', 'protect these tags instead of a branch; may be repeated', repeatable)
    .option('--remove', 'lift the protection')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      "\nExamples:\n  dehub protect main --approvals 2\n  dehub protect --path 'db/**' --by carol\n  dehub protect --tag 'v*' --by alice,bob\n  dehub protect",
    )
    .action(run);
}
