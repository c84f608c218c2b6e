import { DehubError, UsageError } from '../errors.js';
import type { Clone } from '../git/clone.js';
import { BRANCHES, MAIN_REF } from '../git/refs.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { movePinToUpgrade } from '../setup/pin.js';
import { plural, quoted } from '../text.js';
import { type Source, shownAddress } from './address.js';
import type { Fetched } from './fetch.js';
import { fetchFrom, findSource, type SourceOptions } from './fetch-from.js';
import { checkedOutBranch, moveBranch } from './move-branch.js';
import { requireVerified } from './trust.js';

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

/** `pinned` is the commit that raised the protocol's version, if the pin moved to it. */
export type Pulled = { branch: string; tip: string; pinned?: string } & (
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
}

async function upstreamName(clone: Clone, branch: string, { remote }: Source): Promise<string> {
  const follows = remote !== undefined && remote === (await clone.setting(`branch.${branch}.remote`));
  const ref = follows ? await clone.setting(`branch.${branch}.merge`) : undefined;
  return ref?.startsWith(BRANCHES) ? ref.slice(BRANCHES.length) : branch;
}

function verifiedTip({ taken, leftOut }: Fetched, theirs: string, { remote, url }: Source): string {
  const tip = taken.get(BRANCHES + theirs);
  if (tip !== undefined) return tip;
  const refusal = leftOut.find(({ ref }) => ref === BRANCHES + theirs);
  if (refusal)
    throw new DehubError(refusal.code, `${theirs} was refused [${refusal.code}], so your branch stays where it is.`);
  const advice = 'Push yours first, or name the one to pull: dehub pull REMOTE BRANCH.';
  throw new UsageError('not-found', `${remote ?? shownAddress(url)} has no branch ${quoted(theirs)}. ${advice}`);
}

async function countCommits(clone: Clone, after: string, upTo: string): Promise<number> {
  return Number(await clone.git(['rev-list', '--count', `${after}..${upTo}`, '--']));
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

async function rebase(clone: Clone, { branch, tip }: Pair, base: string, options: PullOptions): Promise<Pulled> {
  const settings = ['-c', 'submodule.recurse=false', '-c', 'commit.cleanup=verbatim'];
  const { status, stdout, stderr } = await tryWorkTreeGit(
    [...settings, 'rebase', '--quiet', '--onto', tip, base],
    clone,
  );
  if (status !== 0) {
    const advice =
      (await clone.currentBranch()) === undefined
        ? 'Finish it (git rebase --continue) and run `dehub sign`, or undo it (git rebase --abort).'
        : 'Commit your edits or set them aside (git stash), then try again.';
    throw new DehubError('work-in-the-way', `The rebase stopped. ${advice}\n${stdout}${stderr}`);
  }
  options.onRebased?.(branch, tip);
  // A change to a file that the others changed too has a new fingerprint, and its refusal says to sign again.
  await requireVerified(clone, branch, (await clone.resolveCommit('HEAD')) as string);
  return { branch, tip, outcome: 'rebased' };
}

async function reconcile(clone: Clone, pair: Pair, head: string, options: PullOptions): Promise<Pulled> {
  const { branch, theirs, tip } = pair;
  const base = await ownBase(clone, pair, head);
  const own = await countCommits(clone, base, head);
  const dropped = await countCommits(clone, tip, base);
  if (dropped === 0 && (await countCommits(clone, head, tip)) === 0) {
    return { branch, tip, outcome: 'ahead', commits: own };
  }
  if (own === 0 && (options.acceptRewrite || options.rebase)) {
    await moveBranch(clone, tip, 'anywhere');
    return { branch, tip, outcome: 'reset', from: head };
  }
  if (options.rebase) return rebase(clone, pair, base, options);
  const state =
    own === 0
      ? `The fetched ${theirs} was rewritten, and your ${branch} still has ${plural(dropped, 'commit')} that it dropped.`
      : `Your ${branch} has ${plural(own, 'commit')} of its own, and the fetched ${theirs} has moved. dehub takes no merges.`;
  const purpose = own === 0 ? 'follow it' : 'put yours on top';
  throw new DehubError(
    'needs-rebase',
    `${state}\nYour branch and files are as they were. To ${purpose}, run this again with --rebase.`,
  );
}

/** Fetches and verifies, then moves the checked-out branch. It never makes a merge. */
export async function pull(clone: Clone, options: PullOptions = {}): Promise<Pulled> {
  const branch = await checkedOutBranch(clone, 'pull');
  const source = await findSource(clone, options.from, options);
  const theirs = options.theirs ?? (await upstreamName(clone, branch, source));
  const fetched = await fetchFrom(clone, source, options);
  options.onFetched?.(source, fetched);
  const tip = verifiedTip(fetched, theirs, source);
  // That a commit verifies under one name says nothing about another.
  if (theirs !== branch) await requireVerified(clone, branch, tip);
  const pulled = await follow(clone, { branch, theirs, tip, source }, options);
  const pinned = await movePinToUpgrade(clone, source.remote, fetched.taken.get(MAIN_REF));
  return pinned ? { ...pulled, pinned } : pulled;
}

async function follow(clone: Clone, pair: Pair, options: PullOptions): Promise<Pulled> {
  const { branch, tip } = pair;
  const head = await clone.resolveCommit('HEAD');
  if (head === tip) return { branch, tip, outcome: 'up-to-date' };
  if (head !== undefined && (await countCommits(clone, tip, head)) > 0) {
    return reconcile(clone, pair, head, options);
  }
  await moveBranch(clone, tip, 'forward');
  return { branch, tip, outcome: 'fast-forwarded' };
}
