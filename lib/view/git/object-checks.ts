// git's own checks of objects, which the server, the stand-alone hook and every verified clone make alike.
import { join } from 'node:path';
import { refuse } from '../../core/refusal.js';
import { outputOf } from '../../core/store/process.js';
import { BRANCHES, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';

/**
 * Slips of old tools that real histories carry and that endanger no clone. They are let through so that such a project
 * can adopt dehub; the verifier holds the trees of every signed commit to a stricter standard itself.
 */
export const HARMLESS_BLEMISHES = [
  'badDate',
  'badDateOverflow',
  'badEmail',
  'badFilemode',
  'badName',
  'badTimezone',
  'missingEmail',
  'missingNameBeforeEmail',
  'missingSpaceBeforeDate',
  'missingSpaceBeforeEmail',
  'missingTaggerEntry',
  'zeroPaddedDate',
  'zeroPaddedFilemode',
];

export const STRICT_CHECKS = `--strict=${HARMLESS_BLEMISHES.map((blemish) => `${blemish}=ignore`).join(',')}`;

/** Refuses if `index-pack` has failed because of those checks. */
export function refuseIfUnsound(stderr: string): void {
  if (!/fsck error/.test(stderr)) return;
  const remedy = 'Ask its author to make it again without what git names here.';
  refuse('tree-invalid', "It holds an object that fails git's own checks.", remedy, {
    details: stderr.split('\n').slice(0, 10),
  });
}

/** For a remote whose git was not told to check what it receives. `tips` are the pushed ids. */
export async function requireSoundObjects(
  repository: Repository,
  tips: readonly string[],
  scratch: string,
): Promise<void> {
  const known = (await repository.listRefs([BRANCHES, TAGS])).map(({ id }) => `^${id}`);
  const base = join(scratch, 'pushed');
  const packing = ['pack-objects', '--quiet', '--revs', '--non-empty', '--window=0', '--compression=0', base];
  const [hash] = await repository.lines(packing, [...tips, ...known].map((line) => `${line}\n`).join(''));
  if (hash === undefined) return;
  const checking = ['index-pack', STRICT_CHECKS, '-o', `${base}-checked.idx`, `${base}-${hash}.pack`];
  const result = await repository.tryGit(checking);
  if (result.status !== 0) refuseIfUnsound(result.stderr);
  outputOf(result, checking);
}
