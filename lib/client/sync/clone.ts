import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { DehubError, UsageError } from '../../core/errors.js';
import { Refused } from '../../core/refusal.js';
import { outputOf } from '../../core/store/process.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import { quoted } from '../../core/text.js';
import { removeFolder, undoneOnFailure } from '../../scratch.js';
import type { Clone } from '../../view/git/clone.js';
import { ORIGIN } from '../git/remotes.js';
import { tryWorkTreeGit, workTreeGit } from '../git/work-tree.js';
import { describeTrust, type Trust } from '../setup/describe-trust.js';
import { configureLogin } from '../setup/login.js';
import { renewSetUp } from '../setup/set-up.js';
import { addressWithPin, checkGateway, folderNameFor, settledAddress } from './address.js';
import { type Fetched, type FetchOptions, fetchVerified } from './fetch.js';
import { GATEWAY_SETTING } from './fetch-from.js';
import { getContent, POINTERS_ONLY } from './lfs/check-out.js';
import { inEitherFormat, outsideRepository, withCloneAt } from './new-copy.js';

export interface CloneOptions extends Pick<FetchOptions, 'onProgress'> {
  /** Where relative paths start. */
  cwd: string;
  env?: NodeJS.ProcessEnv;
  /** The folder to make; by default, one named after the address. */
  dir?: string;
  prime?: string;
  branch?: string;
  as?: string;
  gateway?: string;
}

export interface Cloned {
  url: string;
  dir: string;
  fetched: Fetched;
  trust: Trust;
  /** False if the pin is the host's own word. */
  wasPinned: boolean;
  /** Why some LFS files are still pointers. The clone is whole otherwise. */
  lfsProblem?: DehubError;
}

/** Makes the folder if need be, and gives what puts things back as they were. */
function claimFolder(folder: string): () => void {
  const made = mkdirSync(folder, { recursive: true });
  return () => {
    if (made !== undefined) removeFolder(made);
    else for (const name of readdirSync(folder)) removeFolder(join(folder, name));
  };
}

/** The remote's own HEAD is never asked: nothing vouches for it. */
async function checkOut(clone: Clone, branch: string, { taken, leftOut }: Fetched): Promise<void> {
  const ref = BRANCHES + branch;
  const tip = taken.get(ref);
  const refusal = leftOut.find((other) => other.ref === ref);
  if (refusal) throw new Refused(refusal);
  if (!tip)
    throw new DehubError(
      'not-found',
      `There is no branch ${quoted(branch)}. Clone without --branch to see what there is.`,
    );
  // A hooks path that is set for all repositories may point into this one's files.
  const git = async (...args: string[]): Promise<Buffer> =>
    outputOf(await tryWorkTreeGit(['-c', 'core.hooksPath=/dev/null', ...args], clone), args);
  // It is only a convenience, and a branch such as HEAD/x from another host may be in its way.
  await git('symbolic-ref', `refs/remotes/${ORIGIN}/HEAD`, `refs/remotes/${ORIGIN}/${MAIN}`).catch(() => {});
  await git('config', `branch.${branch}.remote`, ORIGIN);
  await git('config', `branch.${branch}.merge`, ref);
  await git('update-ref', '-m', 'dehub clone', ref, tip);
  await git('symbolic-ref', 'HEAD', ref);
  await git('read-tree', '--reset', '-u', '--no-recurse-submodules', tip);
}

async function fill(clone: Clone, url: string, options: CloneOptions): Promise<Fetched> {
  await workTreeGit(['remote', 'add', '--', ORIGIN, url], clone);
  if (options.gateway !== undefined) await workTreeGit(['config', '--', GATEWAY_SETTING, options.gateway], clone);
  // An address with a password in it needs no other login.
  if (!/:\/\/[^/@]*:[^/]*@/.test(url)) await configureLogin(clone, url, { account: options.as });
  const source = { remote: ORIGIN, url, gateway: await clone.setting(GATEWAY_SETTING) };
  const fetched = await fetchVerified(clone, source, { pin: options.prime, onProgress: options.onProgress });
  await checkOut(clone, options.branch ?? MAIN, fetched);
  fetched.setUp = await renewSetUp(clone, ORIGIN, fetched.taken.get(BRANCHES + MAIN), options.as);
  return fetched;
}

/** Fetches, verifies, and only then checks out. If any of it fails, the folder is as it was. */
export async function cloneVerified(given: string, flags: CloneOptions): Promise<Cloned> {
  const { url: address, pin } = addressWithPin(given, flags.prime, flags.cwd);
  const options = { ...flags, prime: pin };
  const env = outsideRepository(options.env ?? process.env);
  const url = settledAddress(address, options.cwd);
  checkGateway(url, options.gateway);
  const dir = options.dir ?? folderNameFor(url);
  if (!dir) throw new UsageError('bad-argument', 'Name the folder to clone into: dehub clone URL DIR.');
  const folder = resolve(options.cwd, dir);
  if (existsSync(folder) && (!statSync(folder).isDirectory() || readdirSync(folder).length > 0)) {
    throw new UsageError(
      'already-exists',
      `${dir} exists and is not an empty folder. Name another: dehub clone URL DIR.`,
    );
  }
  const fetched = await inEitherFormat((format) =>
    undoneOnFailure(claimFolder(folder), async () => {
      const args = ['init', '--quiet', `--initial-branch=${MAIN}`, `--object-format=${format}`];
      await workTreeGit(args, { cwd: folder, env });
      return withCloneAt(folder, { ...env, ...POINTERS_ONLY }, (clone) => fill(clone, url, options));
    }),
  );
  return withCloneAt(folder, env, async (clone) => {
    const lfsProblem = await getContent(clone, { remote: ORIGIN, url }, true);
    return {
      url,
      dir,
      fetched,
      trust: await describeTrust(clone),
      wasPinned: pin !== undefined,
      ...(lfsProblem && { lfsProblem }),
    };
  });
}
