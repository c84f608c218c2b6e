// The remote that a repository had before it adopted dehub: getting its refs, and letting go of them.
import { DehubError } from '../../../core/errors.js';
import { BRANCHES, TAGS } from '../../../core/store/refs.js';
import type { Clone } from '../../../view/git/clone.js';
import { readTips, type Tips } from '../../../view/git/tips.js';
import { tryWorkTreeGit } from '../../git/work-tree.js';

/** Holds the old remote's refs until they are published. Its tags must not mix with the user's before a yes. */
const HELD = 'refs/dehub/adopting/';

async function tipsUnder(clone: Clone, prefix: string, renamed = prefix): Promise<Tips> {
  const tips = await readTips(clone.repository, [prefix]);
  return new Map([...tips].map(([ref, id]) => [renamed + ref.slice(prefix.length), id]));
}

/** What is not kept now can never be, so a remote that does not answer stops everything. */
export async function oldRemoteTips(clone: Clone, remote: string | undefined, fetch: boolean): Promise<Tips> {
  if (remote === undefined) return new Map();
  if (!fetch) return tipsUnder(clone, `refs/remotes/${remote}/`, BRANCHES);
  const specs = [`+${BRANCHES}*:${HELD}heads/*`, `+${TAGS}*:${HELD}tags/*`];
  const flags = ['--quiet', '--prune', '--no-prune-tags', '--no-tags', '--no-recurse-submodules'];
  const { status, stderr } = await tryWorkTreeGit(
    ['-c', 'fetch.pruneTags=false', 'fetch', ...flags, '--', remote, ...specs],
    clone,
  );
  if (status === 0) return tipsUnder(clone, HELD, 'refs/');
  throw new DehubError(
    'network-failed',
    `The branches and tags of ${remote} could not be fetched:\n${stderr}\nTo keep only what this clone already has of them, add --no-fetch.`,
  );
}

export async function releaseOldRemoteTips(clone: Clone): Promise<void> {
  const held = [...(await tipsUnder(clone, HELD)).keys()];
  if (held.length > 0)
    await clone.git(['update-ref', '--stdin'], { input: held.map((ref) => `delete ${ref}\n`).join('') });
}

/**
 * `dehub verify --all` would refuse a remote-tracking branch of the old remote that is not at a kept value. So those
 * go whose commits are all published. A `git fetch` of that remote brings them back.
 */
export async function dropPublishedTrackingRefs(clone: Clone, remote: string, main: string, kept: Tips): Promise<void> {
  const prefix = `refs/remotes/${remote}/`;
  const published = new Set(kept.values());
  const deletions = [`option no-deref\ndelete ${prefix}HEAD\n`];
  for (const [ref, id] of await tipsUnder(clone, prefix, BRANCHES)) {
    if (kept.get(ref) === id) continue;
    if (published.has(id) || (await clone.repository.isAncestor(id, kept.get(ref) ?? main)))
      deletions.push(`delete ${prefix}${ref.slice(BRANCHES.length)} ${id}\n`);
  }
  await clone.git(['update-ref', '--stdin'], { input: deletions.join('') });
}
