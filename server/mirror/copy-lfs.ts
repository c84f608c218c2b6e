// Copies a mirror's LFS content. git-lfs fetches it straight into the store, each object only once its hash is checked.
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Source } from '../../lib/client/sync/address.js';
import type { Fetched } from '../../lib/client/sync/fetch.js';
import {
  hasGitLfs,
  hasLfsStore,
  historyUsesLfs,
  lastWordsOfLfs,
  NO_HOOKS,
  usesLfs,
} from '../../lib/client/sync/lfs/git-lfs.js';
import { MAIN_REF } from '../../lib/core/store/refs.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { forgetTally } from '../git/lfs/room.js';
import { sync } from '../store/files.js';
import { lfsFolder, objectPath, storedOids, syncFolders } from '../store/lfs-objects.js';

async function needsContent(clone: Clone, { changes }: Fetched): Promise<boolean> {
  if ((await hasLfsStore(clone)) || (await usesLfs(clone, [MAIN_REF]))) return true;
  const ids = (side: 'from' | 'to'): string[] => changes.flatMap((change) => change[side] ?? []);
  return historyUsesLfs(clone, ids('to'), ids('from'));
}

/** Clones of the mirror then go there too, and the server has no business with an address that a commit names. */
async function keepsContentElsewhere({ repository }: Clone): Promise<boolean> {
  const question = ['config', '--blob', 'HEAD:.lfsconfig', '--get-regexp', 'url$'];
  return (await repository.tryGit(question)).status === 0;
}

/** Gives a warning if some content is still missing. Every round tries again. */
export async function copyContent(clone: Clone, { url }: Source, fetched: Fetched): Promise<string | undefined> {
  const { gitDir } = clone.repository;
  if (!(await needsContent(clone, fetched)) || (await keepsContentElsewhere(clone))) return undefined;
  await mkdir(join(lfsFolder(gitDir), 'objects'), { recursive: true });
  if (!(await hasGitLfs(clone))) return 'The project has files in Git LFS. To copy their content, install git-lfs.';
  const had = new Set(await storedOids(gitDir));
  const store = ['-c', `lfs.storage=${lfsFolder(gitDir)}`];
  const { status, stderr } = await clone.tryGit([...NO_HOOKS, ...store, 'lfs', 'fetch', '--all', url]);
  // Its logs of failures name the source, with any password.
  await rm(join(lfsFolder(gitDir), 'logs'), { recursive: true, force: true });
  const added = (await storedOids(gitDir)).filter((oid) => !had.has(oid));
  for (const oid of added) await Promise.all([sync(objectPath(gitDir, oid)), syncFolders(gitDir, oid)]);
  if (added.length > 0) await forgetTally(gitDir);
  if (status === 0) return undefined;
  return `Some LFS content was not copied, and the next round tries again: ${lastWordsOfLfs(stderr, url).replaceAll('\n', ' ')}`;
}
