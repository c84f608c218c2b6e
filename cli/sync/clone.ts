import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Clone } from '../../lib/git/clone.js';
import { outputOf, tryGit } from '../../lib/git/process.js';
import { BRANCHES, MAIN } from '../../lib/git/refs.js';
import { configureLogin } from '../../lib/login/configure.js';
import { Refused } from '../../lib/refusal.js';
import { folderNameFor, settledAddress, shownAddress } from '../../lib/sync/address.js';
import { type Fetched, fetchVerified } from '../../lib/sync/fetch.js';
import { removeFolder, undoneOnFailure } from '../../lib/sync/scratch.js';
import { plural, quoted } from '../../lib/text.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { withProgress } from '../progress.js';
import { say } from '../terminal/say.js';
import { GATEWAY_SETTING } from './fetch-from.js';
import { inEitherFormat, leaveOuterRepository, withCloneAt } from './new-copy.js';
import { reportDoubts } from './report.js';
import { describeTrust, trustLines } from './trust.js';

export interface CloneOptions {
  prime?: string;
  branch?: string;
  as?: string;
  gateway?: string;
}

const ORIGIN = 'origin';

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
  if (!tip) throw new Failure(`There is no branch ${quoted(branch)}. Clone without --branch to see what there is.`);
  // A hooks path that is set for all repositories may point into this one's files.
  const git = async (...args: string[]): Promise<Buffer> =>
    outputOf(await clone.tryGit(['-c', 'core.hooksPath=/dev/null', ...args]), args);
  await git('symbolic-ref', `refs/remotes/${ORIGIN}/HEAD`, `refs/remotes/${ORIGIN}/${MAIN}`);
  await git('config', `branch.${branch}.remote`, ORIGIN);
  await git('config', `branch.${branch}.merge`, ref);
  await git('update-ref', '-m', 'dehub clone', ref, tip);
  await git('symbolic-ref', 'HEAD', ref);
  await git('read-tree', '--reset', '-u', '--no-recurse-submodules', tip);
}

async function fill(clone: Clone, url: string, options: CloneOptions): Promise<Fetched> {
  await clone.git(['remote', 'add', '--', ORIGIN, url]);
  if (options.gateway !== undefined) await clone.git(['config', '--', GATEWAY_SETTING, options.gateway]);
  // An address with a password in it needs no other login.
  if (!/:\/\/[^/@]*:[^/]*@/.test(url)) await configureLogin(clone, url, { account: options.as });
  const source = { remote: ORIGIN, url, gateway: await clone.setting(GATEWAY_SETTING) };
  const fetched = await withProgress((onProgress) => fetchVerified(clone, source, { pin: options.prime, onProgress }));
  await checkOut(clone, options.branch ?? MAIN, fetched);
  return fetched;
}

export async function cloneVerified(address: string, dir: string | undefined, options: CloneOptions): Promise<void> {
  leaveOuterRepository();
  const url = settledAddress(address, process.cwd());
  const name = dir ?? folderNameFor(url);
  if (!name) throw new Failure('Name the folder to clone into: dehub clone URL DIR.', EXIT_USAGE);
  const folder = resolve(name);
  if (existsSync(folder) && (!statSync(folder).isDirectory() || readdirSync(folder).length > 0)) {
    throw new Failure(`${name} exists and is not an empty folder. Name another: dehub clone URL DIR.`, EXIT_USAGE);
  }
  const fetched = await inEitherFormat((format) =>
    undoneOnFailure(claimFolder(folder), async () => {
      const args = ['init', '--quiet', `--initial-branch=${MAIN}`, `--object-format=${format}`];
      outputOf(await tryGit(args, { cwd: folder }), args);
      return withCloneAt(folder, (clone) => fill(clone, url, options));
    }),
  );
  reportDoubts(fetched);
  say(`Cloned ${shownAddress(url)} into ${name}: verified ${plural(fetched.commits, 'commit')}.`);
  for (const line of trustLines(await withCloneAt(folder, describeTrust))) say(line);
  if (options.prime === undefined && !/^ipfs:/i.test(url)) {
    say('You took this prime commit from the host. Compare it with one that a maintainer gives you, or use --prime.');
  }
}
