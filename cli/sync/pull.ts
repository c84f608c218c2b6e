import type { Clone } from '../../lib/git/clone.js';
import { BRANCHES } from '../../lib/git/refs.js';
import { type Source, shownAddress } from '../../lib/sync/address.js';
import type { Fetched } from '../../lib/sync/fetch.js';
import { requireVerified } from '../../lib/sync/trust.js';
import { plural, quoted, shortId } from '../../lib/text.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { say } from '../terminal/say.js';
import { fetchFrom, findSource } from './fetch-from.js';
import { checkedOutBranch, moveBranch } from './move-branch.js';
import type { SourceOptions } from './options.js';

export interface PullOptions extends SourceOptions {
  rebase?: boolean;
}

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
  if (refusal) throw new Failure(`${theirs} was refused [${refusal.code}], so your branch stays where it is.`);
  const advice = 'Push yours first, or name the one to pull: dehub pull REMOTE BRANCH.';
  throw new Failure(`${remote ?? shownAddress(url)} has no branch ${quoted(theirs)}. ${advice}`, EXIT_USAGE);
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

async function rebase(clone: Clone, { branch, tip }: Pair, base: string): Promise<void> {
  const settings = ['-c', 'submodule.recurse=false', '-c', 'commit.cleanup=verbatim'];
  const { status, stdout, stderr } = await clone.tryGit([...settings, 'rebase', '--quiet', '--onto', tip, base]);
  if (status !== 0) {
    const advice =
      (await clone.currentBranch()) === undefined
        ? 'Finish it (git rebase --continue) and run `dehub sign`, or undo it (git rebase --abort).'
        : 'Commit your edits or set them aside (git stash), then try again.';
    throw new Failure(`The rebase stopped. ${advice}\n${stdout}${stderr}`);
  }
  say(`Rebased ${branch} onto ${shortId(tip)}.`);
  // A change to a file that the others changed too has a new fingerprint, and its refusal says to sign again.
  await requireVerified(clone, branch, (await clone.resolveCommit('HEAD')) as string);
}

async function reconcile(clone: Clone, pair: Pair, head: string, options: PullOptions): Promise<void> {
  const { branch, theirs, tip } = pair;
  const base = await ownBase(clone, pair, head);
  const own = await countCommits(clone, base, head);
  const dropped = await countCommits(clone, tip, base);
  if (dropped === 0 && (await countCommits(clone, head, tip)) === 0) {
    return say(`${branch} is up to date, and ${plural(own, 'commit')} ahead.`);
  }
  if (own === 0 && (options.acceptRewrite || options.rebase)) {
    await moveBranch(clone, tip, 'anywhere');
    return say(`Moved ${branch} to ${shortId(tip)}. It was at ${shortId(head)}.`);
  }
  if (options.rebase) return rebase(clone, pair, base);
  const state =
    own === 0
      ? `The fetched ${theirs} was rewritten, and your ${branch} still has ${plural(dropped, 'commit')} that it dropped.`
      : `Your ${branch} has ${plural(own, 'commit')} of its own, and the fetched ${theirs} has moved. dehub takes no merges.`;
  const purpose = own === 0 ? 'follow it' : 'put yours on top';
  throw new Failure(`${state}\nYour branch and files are as they were. To ${purpose}, run this again with --rebase.`);
}

export async function pull(
  clone: Clone,
  from: string | undefined,
  named: string | undefined,
  options: PullOptions,
): Promise<void> {
  const branch = await checkedOutBranch(clone, 'pull');
  const source = await findSource(clone, from, options);
  const theirs = named ?? (await upstreamName(clone, branch, source));
  const tip = verifiedTip(await fetchFrom(clone, source, options), theirs, source);
  // That a commit verifies under one name says nothing about another.
  if (theirs !== branch) await requireVerified(clone, branch, tip);
  const head = await clone.resolveCommit('HEAD');
  if (head === tip) return say(`${branch} is up to date.`);
  if (head !== undefined && (await countCommits(clone, tip, head)) > 0) {
    return reconcile(clone, { branch, theirs, tip, source }, head, options);
  }
  await moveBranch(clone, tip, 'forward');
  say(`Moved ${branch} to ${shortId(tip)}.`);
}
