import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import { printableJson } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { objectionSentence } from '../../lib/view/standing/doubts.js';
import { formatRefusal } from '../../lib/view/verdicts/format-refusal.js';
import { withClone } from '../actions/open-clone.js';
import { chosenTarget } from '../actions/verify-targets.js';
import { warn, withProgress } from '../terminal/say.js';

interface Options {
  branch?: string;
  signer?: string;
  all?: boolean;
  maxCount: number;
  skip: number;
  oneline?: boolean;
  json?: boolean;
}

function wholeNumber(value: string): number {
  if (/^\d{1,9}$/.test(value)) return Number(value);
  throw new InvalidArgumentError('Give a whole number.');
}

async function printLog(clone: Clone, revision: string | undefined, options: Options): Promise<void> {
  const [{ readLog }, { entryLine, entryLines, mergedInLines }, branches] = await Promise.all([
    import('../../lib/view/in-clone/log.js'),
    import('../print/thread.js'),
    clone.branches(),
  ]);
  let target = await chosenTarget(clone, branches, { revision, branch: options.branch });
  while ('tag' in target) target = await chosenTarget(clone, branches, { revision: `${target.id}^{commit}` });
  const request = { ...target, skip: options.skip, count: options.maxCount };
  const { commits, more, refusal, kept, adopted, mergedIn, today } = await withProgress((onProgress) =>
    readLog(clone, branches, { ...request, onProgress }),
  );
  if (options.json) {
    return console.log(
      printableJson({
        branch: target.branch,
        verified: !refusal && !kept && !adopted && !mergedIn,
        kept,
        refusal,
        today,
        commits,
        more,
      }),
    );
  }
  const shown = commits.map((entry) =>
    [...(options.oneline ? [entryLine(entry)] : entryLines(entry, { withRule: true })), ...mergedInLines(entry)].join(
      '\n',
    ),
  );
  if (shown.length > 0) console.log(shown.join(options.oneline ? '\n' : '\n\n'));
  if (refusal && !commits.some(({ status }) => status === 'refused')) process.stderr.write(formatRefusal(refusal));
  if (today) warn(objectionSentence(target.branch, today));
  if (more) console.error(`There are older commits: add --skip ${options.skip + commits.length}, or a larger -n.`);
}

async function run(range: string | undefined, options: Options, command: Command): Promise<void> {
  const { signer, all } = options;
  if (signer === undefined && all)
    throw new UsageError('bad-argument', '--all needs --signer. To check every ref, run `dehub verify --all`.');
  if (signer === undefined) return withClone((clone) => printLog(clone, range, options));
  const maxCount = command.getOptionValueSource('maxCount') === 'default' ? undefined : options.maxCount;
  const { printSignedBy } = await import('../actions/log-signer.js');
  return withClone((clone) => printSignedBy(clone, signer, range, { ...options, maxCount }));
}

export function define(command: Command): void {
  command
    .summary('show history: the signed text, who signed it, and the verdict')
    .description(
      'Shows commits, newest first. One is "verified" only if all the history under it is too. What a merge brings in is indented under it. Dates are only a claim.',
    )
    .argument('[range]', 'a revision, or A..B (default: HEAD)')
    .option('--branch <name>', 'the branch name to verify the commits for')
    .option('--signer <who>', 'list all that this account or key signed: an id, a fingerprint or a public key file')
    .addOption(new Option('--all', 'with --signer, search every branch, tag and review').conflicts('branch'))
    .option(
      '-n, --max-count <number>',
      'how many commits to show; --signer shows all unless this is given',
      wholeNumber,
      20,
    )
    .option('--skip <number>', 'leave out this many of the newest', wholeNumber, 0)
    .addOption(new Option('--oneline', 'one line for each commit').conflicts('json'))
    .option('--json', 'print the commits as JSON')
    .addHelpText(
      'after',
      '\nA refused commit does not change the exit status: scripts use `dehub verify`.\n\nExamples:\n  dehub log\n  dehub log --oneline main..fix-typo\n  dehub log --signer bob --all',
    )
    .action(run);
}
