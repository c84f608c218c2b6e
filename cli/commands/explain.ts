import { type Command, Option } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import { PAYLOAD_TYPES } from '../../lib/core/formats/config/read-filter.js';
import { Refused } from '../../lib/core/refusal.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { whoCouldApprove } from '../../lib/view/rules/approvers.js';
import { decide } from '../../lib/view/rules/decide.js';
import { traceLines } from '../../lib/view/rules/explain.js';
import type { ExplainOptions } from '../actions/explain-act.js';
import { withClone } from '../actions/open-clone.js';
import { EXIT_REFUSED } from '../exit-status.js';
import { mayBeEmpty, repeatable } from '../options.js';
import { report } from '../terminal/say.js';

async function explain(clone: Clone, revision: string | undefined, options: ExplainOptions): Promise<void> {
  const { aboutCommit, aboutPlan } = await import('../actions/explain-act.js');
  const { branch, file, message, signer, anonymous, type, tag, rewrite, json } = options;
  const describesAnAct = [file, message, type, tag, rewrite].some((value) => value !== undefined);
  if (revision !== undefined && describesAnAct)
    throw new UsageError(
      'bad-argument',
      'Give a commit, or describe one with --file, --message, --type, --tag or --rewrite, but not both.',
    );
  const isPlan =
    revision === undefined && (describesAnAct || [branch, signer, anonymous].some((value) => value !== undefined));
  const {
    policy,
    act,
    subject,
    source,
    commit,
    facts,
    notes = [],
  } = await (isPlan ? aboutPlan(clone, options) : aboutCommit(clone, revision ?? 'HEAD', options));

  const decision = await decide(policy, act);
  const { allowed, rule } = decision;
  const { cause, remedy } = decision.explain();
  const trace = decision.trace();
  const approvers = act.nonFastForward || allowed ? undefined : await whoCouldApprove(policy, act);
  const data = {
    allowed,
    rule,
    commit: commit ?? null,
    branch: act.branch,
    cause,
    remedy: remedy || null,
    trace,
    ways: approvers?.ways ?? [],
    ...facts,
  };
  report(json, data, [
    `${subject}, judged by ${source}:`,
    ...notes,
    '',
    ...trace.flatMap(traceLines),
    '',
    `${allowed ? 'Allowed' : 'Denied'}. ${cause}`,
    ...(approvers?.ways.length ? [approvers.summary] : []),
    ...(allowed ? [] : [remedy]),
  ]);
  if (!allowed) process.exitCode = EXIT_REFUSED;
}

async function run(clone: Clone, revision: string | undefined, options: ExplainOptions): Promise<void> {
  try {
    await explain(clone, revision, options);
  } catch (error) {
    if (!options.json || !(error instanceof Refused)) throw error;
    report(true, { allowed: false, refusal: error.refusal }, []);
    process.exitCode = EXIT_REFUSED;
  }
}

export function define(command: Command): void {
  command
    .summary('say whether the rules would allow something, and which rule decides')
    .description(
      "Goes through the access rules for a commit, under its parent's config, or for one that you describe, under the " +
        'config in the work tree. With no arguments it explains HEAD. For the whole verdict, use `dehub verify`.',
    )
    .argument('[rev]', 'a commit; --branch and --signer then ask "what if"')
    .option('--branch <name>', 'the branch that it is on (default: the checked-out one)')
    .option('--file <path>', 'a changed file, from the root of the repository; may be repeated', repeatable)
    .addOption(mayBeEmpty(new Option('-m, --message <text>', 'the description or comment, for plugins to read')))
    .option('--signer <ids>', 'accounts that sign, separated by commas; may be repeated', repeatable)
    .option('--anonymous', 'a key with no account signs')
    .addOption(new Option('--type <type>', 'the kind of commit (default: change)').choices(PAYLOAD_TYPES))
    .addOption(new Option('--tag <name>', 'ask about a tag').conflicts(['file', 'type', 'rewrite']))
    .addOption(
      new Option('--rewrite', 'ask about force-pushing or deleting the branch').conflicts(['file', 'type', 'message']),
    )
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      `
Exit status: 0 allowed, 1 denied, 2 wrong usage.

Examples:
  dehub explain HEAD --branch main
  dehub explain --branch main --file src/app.ts --signer alice,bob
  dehub explain --branch release/1.0 --rewrite --signer alice`,
    )
    .action((revision: string | undefined, options: ExplainOptions) =>
      withClone((clone) => run(clone, revision, options)),
    );
}
