// The limits on LFS objects. An upload takes its room before its first byte, so uploads at once cannot share the last of it.
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import { formatBytes } from '../../setting-values.js';
import { SETTINGS } from '../../settings.js';
import { ifPresent, namesIn, randomId } from '../../store/files.js';
import { lfsFolder, type Shelf, storedOids, storedSize } from '../../store/lfs-objects.js';
import { type Move, withLock } from '../../store/lock.js';
import { repositoryLock } from '../../store/repositories.js';

/** Only ever added to, so it is never below the truth. It saves counting until the limit seems near. */
const tallyFile = (gitDir: string): string => join(lfsFolder(gitDir), 'dehub-tally');

/** For whoever adds objects by another way than an upload. */
export const forgetTally = (gitDir: string): Promise<void> => rm(tallyFile(gitDir), { force: true });

/** A running upload is the file `staging/lfs.REPOSITORY.SIZE.RANDOM`. */
const draftPrefix = ({ id }: Shelf): string => `lfs.${id}.`;

async function countBytes({ data }: Hosting, shelf: Shelf): Promise<number> {
  const prefix = draftPrefix(shelf);
  const drafts = (await namesIn(data.staging)).filter((name) => name.startsWith(prefix));
  let bytes = drafts.reduce((sum, name) => sum + Number.parseInt(name.slice(prefix.length), 10), 0);
  for (const oid of await storedOids(shelf.gitDir)) bytes += (await storedSize(shelf.gitDir, oid)) ?? 0;
  return bytes;
}

/** The bytes that are stored or on their way. It may be too high, but only while `wanted` more would still fit. */
export async function bytesTaken(hosting: Hosting, shelf: Shelf, wanted: number): Promise<number> {
  const text = (await ifPresent(readFile(tallyFile(shelf.gitDir), 'utf8'))) ?? '';
  const fits = /^\d+\n$/.test(text) && Number(text) + wanted <= hosting.settings.maxLfsRepositorySize;
  return fits ? Number(text) : countBytes(hosting, shelf);
}

/** Why an object of this size cannot be taken, if it cannot. */
export function lackOfRoom({ settings }: Hosting, taken: number, size: number): Problem | undefined {
  const beyond = (limit: 'maxLfsObjectSize' | 'maxLfsRepositorySize', cause: string, what: string): Problem =>
    new Problem(
      'too-large',
      `${cause} the ${formatBytes(settings[limit])} that this server takes ${what}. Leave it out, or ask whoever runs the server to raise ${SETTINGS[limit].name}.`,
    );
  if (size > settings.maxLfsObjectSize) return beyond('maxLfsObjectSize', 'The file is larger than', 'as one LFS file');
  if (taken + size <= settings.maxLfsRepositorySize) return undefined;
  return beyond('maxLfsRepositorySize', 'The file does not fit in', "of one repository's LFS files");
}

/** Runs short work on a shelf, alone, if the shelf is still the one that its name leads to. */
export function whileInPlace<Result>(
  { data, repositories }: Hosting,
  { id, name, isWaiting }: Shelf,
  work: (move: Move) => Promise<Result>,
): Promise<Result> {
  return withLock(repositoryLock(data, id), async (move) => {
    if ((await repositories.find(name))?.id === (isWaiting ? undefined : id)) return work(move);
    throw new Problem('conflict', 'The repository was created, renamed or deleted during the upload. Push again.');
  });
}

/** Gives an empty draft, which holds the room for as long as it exists. */
export function takeRoom(hosting: Hosting, shelf: Shelf, size: number): Promise<string> {
  return whileInPlace(hosting, shelf, async () => {
    const taken = await bytesTaken(hosting, shelf, size);
    const lack = lackOfRoom(hosting, taken, size);
    if (lack) throw lack;
    await mkdir(lfsFolder(shelf.gitDir), { recursive: true });
    await writeFile(tallyFile(shelf.gitDir), `${taken + size}\n`);
    const draft = join(hosting.data.staging, `${draftPrefix(shelf)}${size}.${randomId()}`);
    await writeFile(draft, '', { flag: 'wx' });
    return draft;
  });
}
