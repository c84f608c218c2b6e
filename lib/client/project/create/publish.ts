// Pointing origin at the destination, and pushing what it lacks.
import { resolve } from 'node:path';
import { DehubError } from '../../../core/errors.js';
import { BRANCHES, MAIN, MAIN_REF, TAGS } from '../../../core/store/refs.js';
import { shownAddress } from '../../../net/address.js';
import { loginUrl } from '../../../net/login/url.js';
import { BARE_PUSH, outdatedMessage, probeProtocol } from '../../../net/protocol-probe.js';
import type { Clone } from '../../../view/git/clone.js';
import type { Tips } from '../../../view/git/tips.js';
import { ORIGIN, remoteNames, setUpstream } from '../../git/remotes.js';
import { tryWorkTreeGit, workTreeGit } from '../../git/work-tree.js';
import { publishContent } from '../../sync/lfs/publish.js';
import { type Destination, failureAt, gitAt } from './destination.js';

/** Few enough for any command line. A server that takes fewer says so, and gets half as many. */
const REFS_AT_ONCE = 200;

export async function leadsTo(clone: Clone, remote: string | undefined, { kind, url }: Destination): Promise<boolean> {
  const address = remote && (await clone.setting(`remote.${remote}.url`));
  if (!address) return false;
  if (kind === 'folder') return resolve(clone.cwd, address.replace(/^file:\/\//, '')) === url;
  return (loginUrl(address) ?? address) === (loginUrl(url) ?? url);
}

/** Gives the new name of the remote that was origin before, if there was one. */
export async function becomeOrigin(clone: Clone, destination: Destination): Promise<string | undefined> {
  const names = await remoteNames(clone);
  if (await leadsTo(clone, ORIGIN, destination)) return undefined;
  let renamed: string | undefined;
  if (names.includes(ORIGIN)) {
    renamed = 'old-origin';
    for (let serial = 2; names.includes(renamed); serial++) renamed = `old-origin-${serial}`;
    await workTreeGit(['remote', 'rename', ORIGIN, renamed], clone);
    await tryWorkTreeGit(['config', '--local', '--fixed-value', '--unset', 'remote.pushDefault', renamed], clone);
  }
  await workTreeGit(['remote', 'add', '--', ORIGIN, destination.url], clone);
  return renamed;
}

/** The LFS content of these commits and all behind them. It goes first, so that no pointer there is without it. */
export async function pushContent(
  clone: Clone,
  destination: Destination,
  tips: string[],
  mayFetch: boolean,
): Promise<void> {
  const home = { remote: ORIGIN, url: destination.url, git: (args: string[]) => gitAt(destination, args, clone) };
  const others = mayFetch ? (await remoteNames(clone)).filter((name) => name !== ORIGIN) : [];
  await publishContent(clone, tips, home, others);
}

/** Never by force, so whatever got there first stays. */
export async function pushRefs(clone: Clone, destination: Destination, tips: Tips): Promise<void> {
  const git = (args: string[]) => gitAt(destination, args, clone);
  const waiting = [...tips].map(([ref, id]) => `${id}:${ref}`);
  for (let size = REFS_AT_ONCE; waiting.length > 0; ) {
    const batch = waiting.slice(0, size);
    const { status, stderr } = await git([...BARE_PUSH, '--quiet', '--', ORIGIN, ...batch]);
    if (status === 0) waiting.splice(0, size);
    else if (batch.length > 1 && /limit-exceeded|too.large|HTTP 413|hung up/i.test(stderr)) size = batch.length >> 1;
    else if (/dehub refused/.test(stderr) && (await probeProtocol(git, ORIGIN)).kind === 'outdated')
      throw new DehubError('not-set-up', outdatedMessage(shownAddress(destination.url)));
    else throw failureAt(destination, 'push to', stderr);
  }
}

/** Branches that went to origin follow it from now on, and tags that only the old remote had arrive here. */
export async function followOrigin(clone: Clone, kept: Tips): Promise<void> {
  const own = new Set((await clone.repository.listRefs([BRANCHES, TAGS])).map(({ ref }) => ref));
  const branches = [...kept.keys()].filter((ref) => ref.startsWith(BRANCHES) && own.has(ref));
  for (const ref of [MAIN_REF, ...branches]) {
    const branch = ref.slice(BRANCHES.length);
    // One that follows nothing gets its upstream from its first push.
    if (branch === MAIN || (await clone.setting(`branch.${branch}.remote`))) await setUpstream(clone, branch, ORIGIN);
  }
  await clone.git(['symbolic-ref', `refs/remotes/${ORIGIN}/HEAD`, `refs/remotes/${ORIGIN}/${MAIN}`]);
  const tags = [...kept].filter(([ref]) => ref.startsWith(TAGS) && !own.has(ref));
  // A tag that git cannot store beside the user's own is on origin all the same.
  await clone.tryGit(['update-ref', '--stdin'], { input: tags.map(([ref, id]) => `create ${ref} ${id}\n`).join('') });
}
