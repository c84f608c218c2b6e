import { existsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { UsageError } from '../../core/errors.js';
import { refuse } from '../../core/refusal.js';
import { BRANCHES, MAIN, MAIN_REF, TAGS } from '../../core/store/refs.js';
import { withScratch } from '../../scratch.js';
import type { Clone } from '../../view/git/clone.js';
import { followedReviews } from '../../view/git/review-refs.js';
import { readTips, type Tips } from '../../view/git/tips.js';
import { newestPin } from '../../view/pin.js';
import { remoteOfMain } from '../git/remotes.js';
import { usesLfs } from './lfs/git-lfs.js';
import { checkDestination, publishExport, writeExport } from './static-copy/static.js';
import { type VerifiedRefs, verifyRefs } from './verify-refs.js';

export interface ExportOptions {
  static?: string;
  car?: string;
  remote?: string;
  onProgress?: (commits: number) => void;
  /** Called before anything is written. */
  onVerified?: (refs: VerifiedRefs) => void;
  /** Called once the static folder is whole, even if the CAR file then fails. */
  onPublished?: (refs: VerifiedRefs, pin: string) => void;
}

async function tipsToExport(clone: Clone, remote: string | undefined): Promise<Tips> {
  // Nobody checks a review out, so an export of the local branches takes the reviews of main's remote.
  const home = remote ?? (await remoteOfMain(clone));
  const reviews = (await followedReviews(clone.repository)).filter((review) => review.remote === home);
  const branches = [...(await clone.branches()).filter((branch) => branch.remote === remote), ...reviews];
  const tags = await readTips(clone.repository, [TAGS]);
  const tips = new Map([...branches.map(({ name, id }) => [BRANCHES + name, id] as const), ...tags]);
  if (tips.has(MAIN_REF)) return tips;
  const name = remote === undefined ? MAIN : `${remote}/${MAIN}`;
  throw new UsageError(
    'not-found',
    `There is no branch ${name} to export. See what there is with \`git branch --all\`.`,
  );
}

async function checkOutputs({ static: folder, car }: ExportOptions): Promise<void> {
  if (!folder && !car) throw new UsageError('bad-argument', 'Say where to write: --static DIR, --car FILE, or both.');
  if (car && (!existsSync(dirname(car)) || statSync(car, { throwIfNoEntry: false })?.isDirectory())) {
    throw new UsageError('bad-argument', `Cannot write ${car}. Give --car a file name in a folder that exists.`);
  }
  if (folder) await checkDestination(folder);
}

/** Writes the refs that verify. The CID is that of the CAR file. */
export async function exportVerified(clone: Clone, options: ExportOptions): Promise<VerifiedRefs & { cid?: string }> {
  const { repository } = clone;
  await checkOutputs(options);
  if (repository.isShallow) {
    refuse(
      'history-incomplete',
      'This clone is shallow, and an export is whole.',
      'Run `git fetch --unshallow` first.',
    );
  }
  const [tips, pin] = await Promise.all([tipsToExport(clone, options.remote), clone.pin()]);
  const verified = await verifyRefs(repository, tips, { mains: [], pin, onProgress: options.onProgress });
  if (await usesLfs(clone, verified.taken.values())) {
    verified.warnings.push('An export leaves out the content of Git LFS files: its readers get only their pointers.');
  }
  options.onVerified?.(verified);
  return withScratch(join(tmpdir(), 'dehub-export-'), async (scratch) => {
    const { folder, files } = await writeExport(repository, verified.taken, scratch, Boolean(options.car));
    if (options.static) {
      await publishExport(folder, files, options.static);
      const oldest = (verified.prime ?? verified.checkpoint) as string;
      options.onPublished?.(verified, await newestPin(repository, oldest, verified.taken.get(MAIN_REF) as string));
    }
    if (!options.car) return verified;
    const { writeCar } = await import('./static-copy/car.js');
    return { ...verified, cid: await writeCar(folder, files, options.car) };
  });
}
