// The part that `dehub fetch` and `dehub pull` share.
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UsageError } from '../../core/errors.js';
import { BRANCHES, MAIN_REF } from '../../core/store/refs.js';
import { quoted } from '../../core/text.js';
import { shownAddress } from '../../net/address.js';
import type { Clone } from '../../view/git/clone.js';
import { remoteNames } from '../git/remotes.js';
import { renewSetUp } from '../setup/set-up.js';
import { checkGateway, type Source, settledAddress } from './address.js';
import { type Fetched, type FetchOptions, fetchVerified } from './fetch.js';

export type SourceOptions = Pick<FetchOptions, 'acceptRewrite' | 'prune' | 'onProgress'> & Pick<Source, 'gateway'>;

export const GATEWAY_SETTING = 'dehub.gateway';

async function defaultRemote(clone: Clone, remotes: readonly string[]): Promise<string> {
  const branch = await clone.currentBranch();
  const upstream = branch === undefined ? undefined : await clone.setting(`branch.${branch}.remote`);
  if (upstream !== undefined && upstream !== '.') return upstream;
  if (remotes.includes('origin')) return 'origin';
  if (remotes.length === 1) return remotes[0] as string;
  const advice = remotes.length > 1 ? `Name one of ${remotes.join(', ')}` : 'Add one (git remote add origin URL)';
  throw new UsageError('not-found', `There is no remote called origin. ${advice}, or give a URL or a bundle.`);
}

async function sourceNamed(clone: Clone, name: string | undefined, options: SourceOptions): Promise<Source> {
  const remotes = await remoteNames(clone);
  const chosen = name ?? (await defaultRemote(clone, remotes));
  const gateway = options.gateway ?? (await clone.setting(GATEWAY_SETTING));
  if (remotes.includes(chosen)) {
    return { remote: chosen, url: await clone.git(['remote', 'get-url', '--', chosen]), gateway };
  }
  const url = settledAddress(chosen, clone.cwd);
  if (/[:/]/.test(url) || existsSync(url)) return { url, gateway };
  throw new UsageError('not-found', `${quoted(chosen)} is neither a remote nor a file. See \`git remote -v\`.`);
}

/** `name` is a remote, a URL, a folder or a bundle. */
export async function findSource(clone: Clone, name: string | undefined, options: SourceOptions): Promise<Source> {
  const source = await sourceNamed(clone, name, options);
  checkGateway(source.url, options.gateway);
  return source;
}

/** Without a remote there are no refs to follow the branches, so they go where `git fetch URL` leaves them. */
async function listInFetchHead(clone: Clone, { url }: Source, { taken }: Fetched): Promise<void> {
  const branches = [...taken].filter(([ref]) => ref.startsWith(BRANCHES));
  const first = taken.has(MAIN_REF) ? MAIN_REF : branches[0]?.[0];
  const origin = shownAddress(url).replaceAll('\n', ' ');
  const lines = branches.map(
    ([ref, id]) =>
      `${id}\t${ref === first ? '' : 'not-for-merge'}\tbranch '${ref.slice(BRANCHES.length)}' of ${origin}\n`,
  );
  await writeFile(join(clone.repository.gitDir, 'FETCH_HEAD'), lines.join(''));
}

export async function fetchFrom(clone: Clone, source: Source, options: SourceOptions): Promise<Fetched> {
  const fetched = await fetchVerified(clone, source, options);
  if (source.remote === undefined) await listInFetchHead(clone, source, fetched);
  fetched.setUp = await renewSetUp(clone, source.remote, fetched.taken.get(MAIN_REF));
  // Each fetch adds a pack. What only FETCH_HEAD names is too young to be pruned.
  if (fetched.changes.length > 0) await clone.tryGit(['maintenance', 'run', '--auto', '--quiet']);
  return fetched;
}
