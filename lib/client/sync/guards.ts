// What verifying cannot see: a history can be all valid, and still not be the one that the source showed before.
import type { Refusal } from '../../core/refusal.js';
import { BRANCHES, MAIN_REF, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { shortId } from '../../core/text.js';
import { isOnLine } from '../../view/git/reach.js';
import type { Tips } from '../../view/git/tips.js';
import { ProjectView } from '../../view/verdicts/project-view.js';
import { refusalAsMain } from '../../view/verdicts/verify.js';
import type { Layout } from './ref-changes.js';
import { leaveOut, type VerifiedRefs } from './verify-refs.js';

const REMOTES = 'refs/remotes/';
const REMEDY = 'Ask the maintainers, by another way than this host. If they meant it, add --accept-rewrite.';

interface EarlierMains {
  remembered: string | undefined;
  /** Where the ref stands that follows the source's main. A push or a plain `git fetch` may have put it there. */
  followed: string | undefined;
}

/** A refusal if `tip`, which has verified as main, lacks a commit that this source's main had. */
export async function lostMain(
  repository: Repository,
  tip: string,
  { remembered, followed }: EarlierMains,
  pin: string | undefined,
): Promise<Refusal | undefined> {
  for (const id of new Set([remembered, followed])) {
    if (id === undefined || id === tip) continue;
    const view = await ProjectView.open(repository, tip, { pin });
    if (await view.leadsTo(id, tip)) continue;
    // In a shallow clone the view starts at the checkpoint, which may be newer than that commit.
    if (repository.isShallow && (await isOnLine(repository, id, tip))) continue;
    // A forgery that a plain `git fetch` brought is no loss.
    if (id !== remembered && (await refusalAsMain(repository, id, { pin }))) continue;
    const wentBack = await view.leadsTo(tip, id).catch(() => false);
    const cause = wentBack
      ? `It went back from ${shortId(id)} to the older ${shortId(tip)}, which hides the commits between them.`
      : `It was rewritten: it was at ${shortId(id)}, and its new tip ${shortId(tip)} lacks that commit.`;
    return { ref: MAIN_REF, code: 'stale-ref', cause, remedy: REMEDY };
  }
  return undefined;
}

export function vanishedMain(remembered: string): Refusal {
  return { ref: MAIN_REF, code: 'stale-ref', cause: `It was at ${shortId(remembered)}, and is gone.`, remedy: REMEDY };
}

export function movedTags(offered: Tips, remembered: Tips): Refusal[] {
  return [...offered].flatMap(([ref, id]): Refusal[] => {
    const old = remembered.get(ref) ?? id;
    if (!ref.startsWith(TAGS) || old === id) return [];
    const cause = `It moved from ${shortId(old)} to ${shortId(id)}, and a tag never moves.`;
    return [{ ref, code: 'tag-immutable', cause, remedy: REMEDY }];
  });
}

/**
 * git prefers a tag `origin/main` to the branch of that name. Any host can make up an unverified tag, and whoever can
 * sign on a thread can have a tag verify there. One that verifies, or is kept, may still
 * share a branch's plain name, as releases do.
 */
export function leaveOutMisleadingTags(verified: VerifiedRefs, current: Tips, offered: Tips, layout: Layout): void {
  const tags = [...verified.taken.keys()].filter((taken) => taken.startsWith(TAGS));
  if (tags.length === 0) return;
  const refs = [...current.keys(), ...offered.keys(), ...[...offered.keys()].flatMap((ref) => layout(ref) ?? [])];
  const branches = refs.filter((ref) => ref.startsWith(BRANCHES) || ref.startsWith(REMOTES));
  const remotes = branches.flatMap((ref) => /^refs\/remotes\/([^/]+)/.exec(ref)?.[1] ?? []);
  const qualifiedNames = new Set([
    ...branches.map((ref) => ref.slice('refs/'.length)),
    ...branches.filter((ref) => ref.startsWith(REMOTES)).map((ref) => ref.slice(REMOTES.length)),
    ...remotes.flatMap((remote) => [remote, `${remote}/HEAD`]),
  ]);
  const [known, unverified] = [new Set(branches), new Set(verified.unverified)];
  const firstParts = new Set(['heads', 'remotes', 'tags', ...remotes]);
  for (const ref of tags) {
    const name = ref.slice(TAGS.length);
    const isSuspect = unverified.has(ref) && (known.has(BRANCHES + name) || firstParts.has(name.split('/')[0] ?? ''));
    if (!isSuspect && !qualifiedNames.has(name)) continue;
    const cause = `${unverified.has(ref) ? 'Nothing vouches for it, and ' : ''}git could take its name for a branch.`;
    leaveOut(verified, { ref, code: 'ref-not-allowed', cause, remedy: 'It needs another name.' });
  }
}
