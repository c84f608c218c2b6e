// How the refs here follow what was verified.
import { DehubError } from '../../core/errors.js';
import { zeroIdLike } from '../../core/store/ids.js';
import { foldersOf, MAIN_REF, TAGS } from '../../core/store/refs.js';
import { shellWord, shortId } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import type { Tips } from '../../view/git/tips.js';
import { leaveOut, type VerifiedRefs } from './verify-refs.js';

/** No `from` means that it is new, and no `to` that it goes. */
export interface RefChange {
  ref: string;
  /** The source's name for it, unless it goes. */
  theirs?: string;
  from?: string;
  to?: string;
}

/** Gives the ref here that follows one of the source's, if any does. */
export type Layout = (ref: string) => string | undefined;

/** git cannot have both `a` and `a/b`. Gives a function that finds the refs in a new one's way. */
function obstaclesAmong(current: Tips): (ref: string) => string[] {
  // Most fetches bring no new ref, and there may be thousands of old ones.
  let folders: Set<string> | undefined;
  return (ref) => {
    if (current.has(ref)) return [];
    folders ??= new Set([...current.keys()].flatMap(foldersOf));
    return [
      ...foldersOf(ref).filter((folder) => current.has(folder)),
      ...(folders.has(ref) ? [...current.keys()].filter((other) => other.startsWith(`${ref}/`)) : []),
    ];
  };
}

/** A tag here may be the user's own, so it never gives way unasked. */
export function leaveOutClashingTags(verified: VerifiedRefs, current: Tips, replace: boolean): void {
  const obstacles = obstaclesAmong(current);
  for (const [ref, id] of verified.taken) {
    if (!ref.startsWith(TAGS)) continue;
    const clash = !replace && (current.get(ref) ?? id) !== id ? ref : obstacles(ref)[0];
    if (clash === undefined) continue;
    const name = clash.slice(TAGS.length);
    const cause = `This repository has another tag ${name} (${shortId(current.get(clash) as string)}), which stays.`;
    const remedy = `To take the fetched one, delete yours (git tag -d ${shellWord(name)}) and fetch again.`;
    leaveOut(verified, { ref, code: 'tag-immutable', cause, remedy });
  }
}

/** For a file system that ignores letter case, where a new tag `V1` would hide `v1`, or stop the whole fetch. */
export function leaveOutOtherCases(verified: VerifiedRefs, layout: Layout, current: Tips): void {
  const holders = new Map([...current.keys()].map((ref) => [ref.toLowerCase(), ref]));
  for (const theirs of [...verified.taken.keys()]) {
    const ref = layout(theirs);
    if (ref === undefined || current.has(ref) || theirs === MAIN_REF) continue;
    const holder = holders.get(ref.toLowerCase());
    if (holder === undefined) holders.set(ref.toLowerCase(), ref);
    else {
      const cause = `Its name differs from ${holder} only in letter case, which this file system ignores.`;
      const remedy = `One of them needs another name. If yours is left over, run \`git update-ref -d ${shellWord(holder)}\` and fetch again.`;
      leaveOut(verified, { ref: theirs, code: 'ref-not-allowed', cause, remedy });
    }
  }
}

/** `unwanted` are refs here that are to go. */
export function planChanges(taken: Tips, layout: Layout, current: Tips, unwanted: readonly string[]): RefChange[] {
  const obstacles = obstaclesAmong(current);
  const moves = [...taken].flatMap(([theirs, to]) => {
    const ref = layout(theirs);
    return ref === undefined || current.get(ref) === to ? [] : [{ ref, theirs, from: current.get(ref), to }];
  });
  const gone = new Set([...unwanted.filter((ref) => current.has(ref)), ...moves.flatMap(({ ref }) => obstacles(ref))]);
  return [...moves, ...[...gone].map((ref) => ({ ref, from: current.get(ref) }))];
}

/** All refs move or none does, and only from where they were seen. Deletions go first, to free their names. */
export async function applyChanges(clone: Clone, changes: readonly RefChange[]): Promise<void> {
  const deletions = changes.flatMap(({ ref, from, to }) => (to ? [] : [`delete ${ref}\0${from}\0`]));
  const moves = changes.flatMap(({ ref, from, to }) =>
    to ? [`update ${ref}\0${to}\0${from ?? zeroIdLike(to)}\0`] : [],
  );
  const args = ['-c', 'core.fsync=reference', 'update-ref', '--no-deref', '-m', 'dehub fetch', '-z', '--stdin'];
  for (const commands of [deletions, moves].filter(({ length }) => length > 0)) {
    const { status, stderr } = await clone.tryGit(args, { input: commands.join('') });
    if (status !== 0)
      throw new DehubError(
        'git-failed',
        `The refs could not be moved; another git may be at work. Try again.\n${stderr}`,
      );
  }
}
