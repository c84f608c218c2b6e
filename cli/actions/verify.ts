// The work of `dehub verify`.
import { UsageError } from '../../lib/core/errors.js';
import type { HistoryRequest } from '../../lib/core/rules/history/history.js';
import type { Target } from '../../lib/core/rules/history/history-check.js';
import { refuseWithoutMain } from '../../lib/core/rules/history/prime.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { printableJson, shellWord, shortId } from '../../lib/core/text.js';
import type { Branch, Clone } from '../../lib/view/git/clone.js';
import { mergeInto } from '../../lib/view/git/revisions.js';
import { everyTarget, mainTips, standingsInClone } from '../../lib/view/in-clone/verify.js';
import { doubtSentences } from '../../lib/view/standing/doubts.js';
import type { Evidence } from '../../lib/view/standing/evidence.js';
import type { RefStanding } from '../../lib/view/standing/standing.js';
import { passes } from '../../lib/view/standing/standing.js';
import { refLabel } from '../../lib/view/verdicts/format-refusal.js';
import { EXIT_REFUSED } from '../exit-status.js';
import { printVerdicts } from '../print/verdicts.js';
import { withProgress } from '../terminal/say.js';
import { chosenTarget, mergedInCaveat, namesBranch, tagNamed } from './verify-targets.js';

export interface VerifyFlags {
  rev?: string;
  branch?: string;
  all?: boolean;
  prime?: string;
  strict?: boolean;
  cache: boolean;
  json?: boolean;
}

/** Says what a verdict does not cover, where that could be misread. */
async function caveats(
  clone: Clone,
  target: Target,
  branches: readonly Branch[],
  byDefault: boolean,
): Promise<string[]> {
  if ('tag' in target) return [];
  const unchecked = target.since ? [`${shortId(target.since)} and the commits before it were not checked.`] : [];
  const tip = branches.find(({ ref }) => ref === target.ref);
  if (tip?.id === target.id) return unchecked;
  const merge = await mergeInto(clone, target.branch, target.id);
  if (merge !== undefined) return [...unchecked, mergedInCaveat(target.id, merge, target.branch)];
  if (target.since || !byDefault || !tip) return unchecked;
  return [`This checked HEAD, not the tip of ${tip.name}. For that, add --rev ${shellWord(tip.name)}.`];
}

/** By the first of the mains that has the commit, or failing that by the first that has the pin. */
async function evidenceIn(
  { repository }: Clone,
  target: Target,
  { mains, pin, cache }: Omit<HistoryRequest, 'targets'>,
): Promise<Evidence | undefined> {
  const { evidenceFor } = await import('../../lib/view/standing/evidence.js');
  const { ProjectView } = await import('../../lib/view/verdicts/project-view.js');
  let found: Evidence | undefined;
  for (const main of new Set(mains)) {
    const view = await ProjectView.open(repository, main, { pin, cache }).catch(() => undefined);
    const evidence = view && (await evidenceFor(view, target));
    if (evidence?.branch === MAIN) return evidence;
    found ??= evidence;
  }
  return found;
}

/** A clone of one tag or branch has no main, and a plain `git fetch` does not bring it. */
async function hintWithoutMain(clone: Clone): Promise<string[]> {
  if ((await clone.setting('remote.origin.fetch'))?.includes('*') !== false) return [];
  const deepen = clone.repository.isShallow ? ' --unshallow' : '';
  return [
    `This clone follows one ref alone. To get ${MAIN}: git fetch${deepen} origin ${MAIN}:refs/remotes/origin/${MAIN}`,
  ];
}

export async function verify(clone: Clone, range: string | undefined, options: VerifyFlags): Promise<void> {
  const { all, branch, cache, strict } = options;
  const revision = range ?? options.rev;
  if (range !== undefined && (all || options.rev !== undefined))
    throw new UsageError('bad-argument', 'Give a range, --rev or --all, and only one of them.');
  const listing = clone.branches();
  const [branches, pin, targets] = await Promise.all([
    listing,
    options.prime?.slice(options.prime.lastIndexOf('#') + 1).toLowerCase() ?? clone.pin(),
    all
      ? everyTarget(clone, listing)
      : listing.then(async (known) => [await chosenTarget(clone, known, { revision, branch })]),
  ]);
  const [target] = targets;
  if (!target) refuseWithoutMain(undefined);
  // The arguments may name a tag, and ask about its commit. A yes must not be taken for one about a forged tag.
  const [, start, end = revision] = /^(.*?)\.\.(.*)$/.exec(revision ?? '') ?? [];
  const tag = end && !('tag' in target) ? await tagNamed(clone, end) : undefined;
  if (tag && start === undefined) targets.push(tag);
  const mains = await mainTips(clone, branches);
  // A detached checkout may have no branches at all.
  if (mains.length === 0 && branch === MAIN) mains.push(target.id);
  const request = { mains, pin, cache };
  const result = await withProgress((onProgress) =>
    standingsInClone(clone, branches, targets, { ...request, onProgress }),
  );
  const meansBranch = namesBranch({ revision, branch });
  const verified =
    result.refs.every((standing) => passes(standing, { alone: !all, meansBranch, strict })) &&
    !(strict && result.believedApproval);
  const warnings = [...result.warnings, ...doubtSentences(result.refs)];
  if (result.believedApproval)
    warnings.push(
      'An approval was believed, though the commit that it was given for is not here. To check it: git fetch --unshallow',
    );
  if (!all) warnings.push(...(await caveats(clone, target, branches, revision === undefined)));
  if (tag && start !== undefined)
    warnings.push(
      `This checked commits, and not the ${refLabel(tag.ref)}. For that: dehub verify ${shellWord(tag.ref)}`,
    );
  if (mains.length === 0) warnings.push(...(await hintWithoutMain(clone)));
  const refs: (RefStanding & { evidence?: Evidence })[] = [];
  for (const [at, standing] of result.refs.entries()) {
    const isShown = revision !== undefined && standing.status === 'verified';
    refs.push({ ...standing, evidence: isShown ? await evidenceIn(clone, targets[at] as Target, request) : undefined });
  }
  const report = { ...result, verified, refs, warnings, pin: pin ?? null };
  if (options.json) console.log(printableJson(report));
  else printVerdicts(report, { alone: !all, meansBranch, strict });
  if (!verified) process.exitCode = EXIT_REFUSED;
}
