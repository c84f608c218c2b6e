import { type Command, Option } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import type { Target, Verification } from '../../lib/core/rules/history/history.js';
import { refuseWithoutMain } from '../../lib/core/rules/history/prime.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { plural, printableJson, shellWord, shortId } from '../../lib/core/text.js';
import type { Branch, Clone } from '../../lib/view/git/clone.js';
import { mergeInto } from '../../lib/view/git/revisions.js';
import { formatRefusals, refLabel } from '../../lib/view/verdicts/format-refusal.js';
import { withClone } from '../actions/open-clone.js';
import { chosenTarget, mergedInCaveat } from '../actions/verify-targets.js';
import { EXIT_REFUSED } from '../exit-status.js';
import { say, warn, withProgress } from '../terminal/say.js';

interface Options {
  rev?: string;
  branch?: string;
  all?: boolean;
  prime?: string;
  cache: boolean;
  json?: boolean;
}

const MOST_KEPT_SHOWN = 10;

/** Says what a verdict does not cover, where that could be misread. */
async function caveats(
  clone: Clone,
  [target]: readonly Target[],
  branches: readonly Branch[],
  byDefault: boolean,
): Promise<string[]> {
  if (!target || 'tag' in target) return [];
  const unchecked = target.since ? [`${shortId(target.since)} and the commits before it were not checked.`] : [];
  const tip = branches.find(({ ref }) => ref === target.ref);
  if (tip?.id === target.id) return unchecked;
  const merge = await mergeInto(clone, target.branch, target.id);
  if (merge !== undefined) return [...unchecked, mergedInCaveat(target.id, merge, target.branch)];
  if (target.since || !byDefault || !tip) return unchecked;
  return [`This checked HEAD, not the tip of ${tip.name}. For that, add --rev ${shellWord(tip.name)}.`];
}

function print({ refs, prime, checkpoint, commits, warnings, verified }: Verification, pinned: boolean): void {
  let kept = 0;
  for (const verdict of refs) {
    const subject = `${refLabel(verdict.ref)} (${shortId(verdict.id)})`;
    if (verdict.status === 'refused') continue;
    if (verdict.status === 'verified') say(`verified ${subject}`);
    else if (!verdict.kept) say(`unverified ${subject}: older than the prime commit`);
    else if (++kept <= MOST_KEPT_SHOWN) say(`unverified ${subject}: kept by the prime commit`);
  }
  if (kept > MOST_KEPT_SHOWN) say(`unverified ${plural(kept - MOST_KEPT_SHOWN, 'more kept ref')}, which --json lists`);
  process.stderr.write(
    formatRefusals(refs.flatMap((verdict) => (verdict.status === 'refused' ? verdict.refusal : []))),
  );
  for (const warning of warnings) warn(warning);
  if (prime) say(`Prime commit ${prime}${pinned ? '' : ' (not pinned: see `dehub trust`)'}`);
  if (checkpoint) say(`Checkpoint ${checkpoint}`);
  if (verified) say(commits === 0 ? 'No new commits to check.' : `Checked ${plural(commits, 'commit')}.`);
}

async function verify(clone: Clone, range: string | undefined, options: Options): Promise<void> {
  const revision = range ?? options.rev;
  if (range !== undefined && (options.all || options.rev !== undefined)) {
    throw new UsageError('bad-argument', 'Give a range, --rev or --all, and only one of them.');
  }
  // git answers while the verifier loads.
  const [listing, loading] = [clone.branches(), import('../../lib/view/in-clone/verify.js')];
  const [branches, pin, targets, { mainTips }, { verifyHistory }] = await Promise.all([
    listing,
    options.prime?.toLowerCase() ?? clone.pin(),
    options.all
      ? loading.then(({ everyTarget }) => everyTarget(clone, listing))
      : listing.then(async (known) => [await chosenTarget(clone, known, { revision, branch: options.branch })]),
    loading,
    import('../../lib/view/verdicts/verify.js'),
  ]);
  if (targets.length === 0) refuseWithoutMain(undefined);
  const mains = await mainTips(clone, branches);
  // A detached checkout may have no branches at all.
  if (mains.length === 0 && options.branch === MAIN) mains.push(...targets.map(({ id }) => id));
  const result = await withProgress((onProgress) =>
    verifyHistory(clone.repository, { targets, mains, pin, cache: options.cache, onProgress }),
  );
  result.warnings.push(...(await caveats(clone, targets, branches, revision === undefined)));
  if (options.json) console.log(printableJson(result));
  else print(result, pin !== undefined);
  if (!result.verified) process.exitCode = EXIT_REFUSED;
}

export function define(command: Command): void {
  command
    .summary('check the whole history of a branch, a tag or everything')
    .description('Verifies HEAD for the checked-out branch, with all the history that it rests on.')
    .argument('[range]', 'a revision, or A..B to check only the commits after A')
    .option('--rev <rev>', 'the commit, branch or tag to verify instead of HEAD')
    .option('--branch <name>', 'the branch name to verify it for')
    .addOption(new Option('--all', 'every branch and tag, remote-tracking ones too').conflicts(['rev', 'branch']))
    .option('--prime <id>', 'trust only a main that has this commit (default: the pin of `dehub trust`)')
    .option('--no-cache', 'check again what was verified before')
    .option('--json', 'print the verdicts as JSON')
    .addHelpText(
      'after',
      `
Exit status: 0 verified, 1 refused, 2 wrong usage or no repository.

Examples:
  dehub verify --all
  dehub verify --rev origin/fix-typo
  dehub verify origin/main..main`,
    )
    .action((range: string | undefined, options: Options) => withClone((clone) => verify(clone, range, options)));
}
