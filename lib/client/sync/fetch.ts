// A verified fetch: download to one side, verify, compare with last time, and only then let objects and refs in.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { located, type Refusal, Refused } from '../../core/refusal.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { BRANCHES, MAIN_REF, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { CACHE_FOLDER } from '../../core/store/repository.js';
import { shownAddress } from '../../net/address.js';
import { removeFolder, withScratch } from '../../scratch.js';
import type { Clone } from '../../view/git/clone.js';
import { followedPrefix } from '../../view/git/review-refs.js';
import { readTips, type Tips } from '../../view/git/tips.js';
import { mainTips } from '../../view/in-clone/verify.js';
import type { SetUp } from '../setup/set-up.js';
import { setPin, trustedCommit } from '../setup/trust.js';
import type { Source } from './address.js';
import { download } from './download.js';
import { leaveOutMisleadingTags, lostMain, movedTags, vanishedMain } from './guards.js';
import { rememberedTips, rememberTips } from './memory.js';
import {
  applyChanges,
  type Layout,
  leaveOutClashingTags,
  leaveOutOtherCases,
  planChanges,
  type RefChange,
} from './ref-changes.js';
import { droppedByFetch, isReviewRef, lostEntries } from './reviews.js';
import { SideStore } from './side-store.js';
import { leaveOut, type VerifiedRefs, verifyRefs } from './verify-refs.js';

export interface FetchOptions {
  /** Trusted instead of the clone's own pin, and pinned if the clone has none. */
  pin?: string;
  acceptRewrite?: boolean;
  /** Removes what followed a branch that the source no longer has. */
  prune?: boolean;
  /** The source's branches become this repository's own, instead of remote-tracking ones. */
  mirror?: boolean;
  /** The last chance to refuse before refs move. */
  beforeWriting?: () => Promise<unknown>;
  onProgress?: (commits: number) => void;
}

export interface Fetched extends VerifiedRefs {
  changes: RefChange[];
  /** What would have been refused without `acceptRewrite`. */
  rewrites: Refusal[];
  /** The pin, if this fetch set it. */
  pinned?: string;
  /** In version 2, what was done to keep the clone ready for git. */
  setUp?: SetUp;
}

/** What is known before anything is downloaded. */
interface PendingFetch {
  clone: Clone;
  source: Source;
  options: FetchOptions;
  pin: string | undefined;
  layout: Layout;
  current: Tips;
  remembered: Tips;
}

const MOST_LOOSE_REFS = 200;
const INCOMING = 'incoming-';
const ABANDONED_AFTER_MS = 24 * 60 * 60 * 1000;

function layoutFor({ remote }: Source, mirror = false, hasReviews = false): Layout {
  return (ref) => {
    if (mirror || ref.startsWith(TAGS)) return ref;
    if (remote !== undefined && hasReviews && isReviewRef(ref))
      return followedPrefix(remote) + ref.slice(BRANCHES.length);
    return remote === undefined ? undefined : `refs/remotes/${remote}/${ref.slice(BRANCHES.length)}`;
  };
}

/** A killed fetch leaves its download behind. */
function removeAbandoned(folder: string): void {
  for (const name of readdirSync(folder).filter((entry) => entry.startsWith(INCOMING))) {
    const status = statSync(join(folder, name), { throwIfNoEntry: false });
    if (status && Date.now() - status.mtimeMs > ABANDONED_AFTER_MS) removeFolder(join(folder, name));
  }
}

async function findRewrites(pending: PendingFetch, repository: Repository, offered: Tips): Promise<Refusal[]> {
  const { layout, current, pin } = pending;
  const [tip, remembered, follower] = [offered.get(MAIN_REF), pending.remembered.get(MAIN_REF), layout(MAIN_REF)];
  const rewrites = movedTags(offered, pending.remembered);
  // A bundle that is passed by hand may well hold a thread alone.
  if (tip === undefined) return remembered && follower ? [vanishedMain(remembered), ...rewrites] : rewrites;
  const lost = await lostMain(repository, tip, { remembered, followed: follower && current.get(follower) }, pin);
  return lost ? [lost, ...rewrites] : rewrites;
}

/** If the whole fails git's checks, each ref is tried alone, main first, so that a thread cannot hold main up. */
async function releaseObjects(store: SideStore, verified: VerifiedRefs, known: string[]): Promise<void> {
  try {
    const here = new Set(known);
    const wanted = [...verified.taken.values()].filter((id) => !here.has(id));
    return wanted.length === 0 ? undefined : await store.release(wanted, known);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
  }
  for (const [ref, id] of verified.taken) {
    try {
      await store.release([id], known);
      known.push(id);
    } catch (error) {
      if (ref === MAIN_REF || !(error instanceof Refused)) throw located(error, { ref });
      leaveOut(verified, { ...error.refusal, ref });
    }
  }
}

/** The remote-tracking branches that a plain `git clone` made of reviews, which are followed elsewhere. */
function strayReviews({ source, options, layout, current }: PendingFetch, taken: Tips): string[] {
  if (options.mirror || source.remote === undefined) return [];
  const tracking = `refs/remotes/${source.remote}/`;
  return [...current.keys()].filter((ref) => {
    const theirs = BRANCHES + ref.slice(tracking.length);
    return ref.startsWith(tracking) && taken.has(theirs) && layout(theirs) !== ref;
  });
}

/** The refs here that are to go, with the source's names for them taken out of `tips`. */
function dropVanished(
  { options, layout, current }: PendingFetch,
  offered: Tips,
  tips: Tips,
  fetched: Fetched,
): string[] {
  const unwanted: string[] = [];
  for (const ref of [...tips.keys()].filter((name) => name !== MAIN_REF && !offered.has(name))) {
    if (fetched.leftOut.some((refusal) => refusal.ref === ref)) continue;
    const isAccepted = fetched.rewrites.some((refusal) => refusal.ref === ref);
    if (ref.startsWith(BRANCHES) && (options.prune || options.mirror || isAccepted)) {
      tips.delete(ref);
      unwanted.push(layout(ref) ?? '');
    } else if (ref.startsWith(TAGS) && current.has(ref) && layout(MAIN_REF)) {
      fetched.warnings.push(`The tag ${ref.slice(TAGS.length)} is no longer offered. It stays here.`);
    }
  }
  // A server holds only what verifies, and with main rewritten that is known only of what was verified just now.
  const mainRewritten = fetched.taken.has(MAIN_REF) && fetched.rewrites.some(({ ref }) => ref === MAIN_REF);
  if (!options.mirror || !mainRewritten) return unwanted;
  return [...current.keys()].filter((ref) => /^refs\/(heads|tags)\//.test(ref) && !fetched.taken.has(ref));
}

/** The reviews that verified in an earlier fetch from this source, and that are still here. */
function heldReviews({ source, options, remembered, current }: PendingFetch): Tips {
  const layout = layoutFor(source, options.mirror, true);
  return new Map([...remembered].filter(([ref, id]) => isReviewRef(ref) && current.get(layout(ref) ?? '') === id));
}

/** A review that has not changed verified before, and still does unless main was rewritten under it. */
async function verifyOffered(
  pending: PendingFetch,
  repository: Repository,
  offered: Tips,
  held: Tips,
): Promise<{ verified: VerifiedRefs; rewrites: Refusal[] }> {
  const { clone, options, pin } = pending;
  const request = { mains: offered.has(MAIN_REF) ? [] : await mainTips(clone), pin, onProgress: options.onProgress };
  const changed = new Map([...offered].filter(([ref, id]) => held.get(ref) !== id));
  const verified = await verifyRefs(repository, changed, request);
  const rewrites = await findRewrites(pending, repository, offered);
  if (rewrites[0] && !options.acceptRewrite) throw new Refused(rewrites[0]);
  if (changed.size < offered.size && rewrites.some(({ ref }) => ref === MAIN_REF))
    return { verified: await verifyRefs(repository, offered, request), rewrites };
  for (const [ref, id] of offered) if (!changed.has(ref)) verified.taken.set(ref, id);
  return { verified, rewrites };
}

async function fetchThrough(start: PendingFetch, folder: string, store: SideStore): Promise<Fetched> {
  const { clone, source, options, pin, current } = start;
  const held = heldReviews(start);
  const known = [...new Set(current.values())];
  const offered = await download(clone, source, folder, known, held);
  if (offered.size === 0) {
    const advice = 'If it is a new repository, push main to it; if a bundle, make it with a branch name, not HEAD.';
    throw new DehubError('not-found', `${shownAddress(source.url)} has no branch or tag. ${advice}`);
  }
  await store.rehash();
  if (known.length === 0) store.expect([...offered.values()]);

  const { verified, rewrites } = await verifyOffered(start, store.repository, offered, held);
  const main = verified.taken.get(MAIN_REF) ?? (await mainTips(clone))[0];
  const hasReviews = main !== undefined && (await versionAt(store.repository, main)) === 2;
  const layout = layoutFor(source, options.mirror, hasReviews);
  const pending = { ...start, layout };
  const memory = { held, offered, taken: verified.taken, pin };
  for (const refusal of hasReviews ? await lostEntries(store.repository, memory) : []) {
    if (options.acceptRewrite) rewrites.push(refusal);
    else leaveOut(verified, refusal);
  }
  leaveOutMisleadingTags(verified, current, offered, layout);
  leaveOutClashingTags(verified, current, options.acceptRewrite === true);
  if ((await clone.setting('core.ignoreCase')) === 'true') leaveOutOtherCases(verified, layout, current);
  await releaseObjects(store, verified, known);

  const fetched: Fetched = { ...verified, rewrites, changes: [] };
  const tips = new Map([...pending.remembered, ...verified.taken]);
  // A tag that moved to something bad is left out, and once that is accepted it must not stop every later fetch.
  for (const { ref = '' } of rewrites) if (ref.startsWith(TAGS) && !verified.taken.has(ref)) tips.delete(ref);
  const unwanted = [...strayReviews(pending, verified.taken), ...dropVanished(pending, offered, tips, fetched)];
  fetched.changes = planChanges(verified.taken, layout, current, unwanted);
  if (!options.mirror)
    fetched.warnings.push(...(await droppedByFetch(clone.repository, fetched.changes, offered.get(MAIN_REF))));
  await options.beforeWriting?.();
  await applyChanges(clone, fetched.changes);
  // Each later fetch would open a file for every one of them.
  if (!options.mirror && fetched.changes.length > MOST_LOOSE_REFS) await clone.tryGit(['pack-refs', '--all']);
  // And each push would parse the tip of every review. Only git reads the graph: the verifier turns it off.
  if (!options.mirror && fetched.changes.filter(({ theirs = '' }) => isReviewRef(theirs)).length > MOST_LOOSE_REFS)
    await clone.tryGit(['commit-graph', 'write', '--reachable', '--no-progress']);
  rememberTips(clone.repository, source, tips);
  if (verified.taken.has(MAIN_REF) && (await clone.pin()) === undefined) fetched.pinned = pin ?? verified.prime;
  if (fetched.pinned) await setPin(clone, fetched.pinned);
  return fetched;
}

/** Refuses, with no ref moved and no object added, if main does not verify or the source has gone back on its word. */
export async function fetchVerified(clone: Clone, source: Source, options: FetchOptions = {}): Promise<Fetched> {
  const { repository } = clone;
  const current = await readTips(repository, ['refs/']);
  const pending: PendingFetch = {
    clone,
    source,
    options,
    pin: options.pin ?? (await trustedCommit(clone)),
    layout: layoutFor(source, options.mirror),
    current,
    remembered: rememberedTips(repository, source),
  };
  const cache = join(repository.commonDir, CACHE_FOLDER);
  return withScratch(join(cache, INCOMING), (folder) => {
    removeAbandoned(cache);
    return SideStore.use(repository, folder, (store) => fetchThrough(pending, folder, store));
  });
}
