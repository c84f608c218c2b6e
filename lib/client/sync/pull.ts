import { DehubError, UsageError } from '../../core/errors.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { hasConfigAt } from '../../core/store/has-config.js';
import { BRANCHES, isReviewBranch, MAIN, MAIN_REF } from '../../core/store/refs.js';
import { plural, quoted, shellWord, shortId } from '../../core/text.js';
import { shownAddress } from '../../net/address.js';
import type { Clone } from '../../view/git/clone.js';
import { reachOf } from '../../view/git/reach.js';
import { mainTips } from '../../view/in-clone/verify.js';
import type { RefStanding } from '../../view/standing/standing.js';
import { ProjectView } from '../../view/verdicts/project-view.js';
import { checkedOutBranch, moveBranch } from '../git/move-branch.js';
import { movePinToUpgrade } from '../setup/pin.js';
import { requireVerified } from '../setup/trust.js';
import type { Source } from './address.js';
import type { Fetched } from './fetch.js';
import { fetchFrom, findSource, type SourceOptions } from './fetch-from.js';
import { movingWithContent } from './lfs/check-out.js';
import { ownCommits, rebaseOwnCommits } from './rebase.js';

export interface PullOptions extends SourceOptions {
  /** A remote, a URL, a folder or a bundle. */
  from?: string;
  /** The source's branch to follow. */
  theirs?: string;
  rebase?: boolean;
  /** These two tell of steps that stay done even if a later one fails. */
  onFetched?: (source: Source, fetched: Fetched) => void;
  onRebased?: (branch: string, onto: string) => void;
}

type Pulled = {
  branch: string;
  tip: string;
  /** The prime commit keeps this tip, so it is unverified. */
  kept?: boolean;
  /** What there is to say of the followed branch, if the fetch did not move it and so has not told. */
  doubted?: RefStanding;
  /** The commit that raised the protocol's version, if the pin moved to it. */
  pinned?: string;
  /** Why some LFS files are still pointers. The branch has moved all the same. */
  lfsProblem?: DehubError;
} & (
  | { outcome: 'up-to-date' | 'fast-forwarded' | 'rebased' }
  | { outcome: 'ahead'; commits: number }
  | { outcome: 'reset'; from: string }
);

/** The local branch, and the source's branch that it is to follow. */
interface Pair {
  branch: string;
  theirs: string;
  tip: string;
  source: Source;
  /** The source's main, if it has one. */
  main: string | undefined;
}

async function upstreamName(clone: Clone, branch: string, { remote }: Source): Promise<string> {
  const follows = remote !== undefined && remote === (await clone.setting(`branch.${branch}.remote`));
  const ref = follows ? await clone.setting(`branch.${branch}.merge`) : undefined;
  return ref?.startsWith(BRANCHES) ? ref.slice(BRANCHES.length) : branch;
}

/** For someone who is still on the branch that the project was on before it adopted dehub. */
function switchToMain(branch: string, { remote }: Source): string {
  const command = remote === undefined ? `git switch -c ${MAIN} FETCH_HEAD` : `git switch ${MAIN}`;
  const carry = `git cherry-pick ${shellWord(`${MAIN}..${branch}`)}`;
  return `The project is on ${MAIN} now: run \`${command}\`. To bring along commits of your own, go on with \`${carry}\` and \`dehub sign\`.`;
}

async function verifiedTip(
  clone: Clone,
  { taken, leftOut }: Fetched,
  { branch, theirs, source }: Pick<Pair, 'branch' | 'theirs' | 'source'>,
): Promise<string> {
  const tip = taken.get(BRANCHES + theirs);
  if (tip !== undefined) return tip;
  const head = await clone.resolveCommit('HEAD');
  const isOld = head !== undefined && !(await hasConfigAt(clone.repository, head));
  const moved = isOld && branch !== MAIN && taken.has(MAIN_REF) ? switchToMain(branch, source) : undefined;
  const refusal = leftOut.find(({ ref }) => ref === BRANCHES + theirs);
  if (refusal) {
    const cause = `${theirs} was refused [${refusal.code}], so your branch stays where it is.`;
    throw new DehubError(refusal.code, moved ? `${cause} ${moved}` : cause);
  }
  const wasPushed = theirs !== MAIN && (await clone.setting(`branch.${branch}.merge`)) === BRANCHES + theirs;
  const otherwise = wasPushed
    ? `If it has landed, it was deleted there: go on with \`git switch ${MAIN} && dehub pull\`. If not, push it again.`
    : 'Push yours first, or name the one to pull: dehub pull REMOTE BRANCH.';
  const advice = moved ?? otherwise;
  throw new UsageError(
    'not-found',
    `${source.remote ?? shownAddress(source.url)} has no branch ${quoted(theirs)}. ${advice}`,
  );
}

async function countCommits(clone: Clone, after: string, upTo: string): Promise<number> {
  return Number(await clone.git(['rev-list', '--count', '--first-parent', `${after}..${upTo}`, '--']));
}

/** The commit after which the user's own begin. What the remote once had, and has dropped, is not theirs. */
async function ownBase(clone: Clone, { source, theirs, tip }: Pair, head: string): Promise<string> {
  if (source.remote === undefined) return tip;
  const { stdout } = await clone.tryGit([
    'merge-base',
    '--fork-point',
    `refs/remotes/${source.remote}/${theirs}`,
    head,
  ]);
  return stdout.toString().trim() || tip;
}

/** Whether a branch that goes from `old` to `tip` is not rewritten: by a fast-forward, or by the exception to rule 5. */
async function continues(clone: Clone, { theirs, main }: Pair, old: string, tip: string): Promise<boolean> {
  const { repository } = clone;
  const reach = await reachOf(repository, tip, old);
  if (reach?.merge === undefined) return reach !== undefined;
  const [mainTip] = main === undefined ? await mainTips(clone) : [main];
  const view = await ProjectView.open(repository, mainTip as string, { pin: await clone.pin() });
  const carried = await view.firstMergedTip(tip);
  if (carried === undefined || !(isReviewBranch(theirs) || (await view.keeps(BRANCHES + theirs, carried))))
    return false;
  return repository.isAncestor(old, carried);
}

/** Why the branch cannot simply follow. */
async function describeParting(clone: Clone, pair: Pair, head: string, base: string, own: number): Promise<string> {
  const { branch, theirs, tip } = pair;
  if (own === 0) {
    const dropped = await countCommits(clone, tip, base);
    return dropped === 0
      ? `The fetched ${theirs} was rewritten: a merge has put the commits of your ${branch} on a side line.`
      : `The fetched ${theirs} was rewritten, and your ${branch} still has ${plural(dropped, 'commit')} that it dropped.`;
  }
  const merge = (await reachOf(clone.repository, head, tip))?.merge;
  if (merge !== undefined) {
    return `Your merge ${shortId(merge)}, such as \`git pull\` makes, has put the fetched ${theirs} on a side line. Pushing that would rewrite it.`;
  }
  const merges =
    (await versionAt(clone.repository, tip)) === 1 ? 'dehub takes no merges.' : 'A merge would rewrite it.';
  return `Your ${branch} has ${plural(own, 'commit')} of its own, and the fetched ${theirs} has moved. ${merges}`;
}

async function fastForward(clone: Clone, { branch, tip }: Pair): Promise<Pulled> {
  await moveBranch(clone, tip, 'forward');
  return { branch, tip, outcome: 'fast-forwarded' };
}

async function follow(clone: Clone, pair: Pair, options: PullOptions): Promise<Pulled> {
  const { branch, tip } = pair;
  const head = await clone.resolveCommit('HEAD');
  if (head === tip) return { branch, tip, outcome: 'up-to-date' };
  if (head === undefined || (await continues(clone, pair, head, tip))) return fastForward(clone, pair);
  const base = await ownBase(clone, pair, head);
  const rebase = { branch, head, base, onto: tip };
  const own = (await ownCommits(clone, rebase)).length;
  if (await continues(clone, pair, base, tip)) {
    // The source has merged the user's commits.
    if (own === 0) return fastForward(clone, pair);
    if (await continues(clone, pair, tip, head)) return { branch, tip, outcome: 'ahead', commits: own };
  }
  if (own === 0 && (options.acceptRewrite || options.rebase)) {
    await moveBranch(clone, tip, 'anywhere');
    return { branch, tip, outcome: 'reset', from: head };
  }
  if (!options.rebase) {
    const state = await describeParting(clone, pair, head, base, own);
    const purpose = own === 0 ? 'follow it' : 'put yours on top';
    throw new DehubError(
      'needs-rebase',
      `${state}\nYour branch and files are as they were. To ${purpose}, run this again with --rebase.`,
    );
  }
  await rebaseOwnCommits(clone, rebase);
  options.onRebased?.(branch, tip);
  // A change to a file that the others changed too has a new fingerprint, and its refusal says to sign again.
  await requireVerified(clone, branch, (await clone.resolveCommit('HEAD')) as string);
  return { branch, tip, outcome: 'rebased' };
}

/** Fetches and verifies, then moves the checked-out branch. It makes no merge of its own. */
export async function pull(clone: Clone, options: PullOptions = {}): Promise<Pulled> {
  const branch = await checkedOutBranch(clone, 'pull');
  const source = await findSource(clone, options.from, options);
  const theirs = options.theirs ?? (await upstreamName(clone, branch, source));
  const fetched = await fetchFrom(clone, source, options);
  options.onFetched?.(source, fetched);
  const tip = await verifiedTip(clone, fetched, { branch, theirs, source });
  // That a commit verifies under one name says nothing about another.
  if (theirs !== branch) await requireVerified(clone, branch, tip);
  const main = fetched.taken.get(MAIN_REF);
  const pulled = await movingWithContent(clone, source, tip, (moving) =>
    follow(moving, { branch, theirs, tip, source, main }, options),
  );
  const pinned = await movePinToUpgrade(clone, source.remote, main);
  const isTold = fetched.changes.some((change) => change.theirs === BRANCHES + theirs);
  const doubted = isTold ? undefined : fetched.doubted.find(({ ref }) => ref === BRANCHES + theirs);
  return {
    ...pulled,
    ...(doubted && { doubted }),
    ...(pinned && { pinned }),
    ...(fetched.kept.includes(BRANCHES + theirs) && { kept: true }),
  };
}
