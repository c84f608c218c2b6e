// Admission as a remote would do it, in a stand-in that has the remote's refs and borrows this clone's objects.
import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Admission, Push } from '../lib/core/rules/admission/push.js';
import { objectFormatOf } from '../lib/core/store/ids.js';
import { gitEnvironment, outputOf, tryGit } from '../lib/core/store/process.js';
import { CACHE_FOLDER, type Repository, withRepository } from '../lib/core/store/repository.js';
import { admitPush } from '../lib/view/admit.js';

/** `refs` are the remote's, and their objects must be in `source`. */
export async function rehearsePush(
  source: Repository,
  refs: ReadonlyMap<string, string>,
  push: Push,
): Promise<Admission> {
  const standIn = await mkdtemp(join(tmpdir(), 'dehub-push-'));
  try {
    const format = objectFormatOf(push.updates[0]?.newId ?? '');
    const args = ['init', '--quiet', '--bare', '--template=', `--object-format=${format}`, standIn];
    outputOf(await tryGit(args, { env: gitEnvironment() }), args);
    await writeFile(join(standIn, 'objects/info/alternates'), `${join(source.commonDir, 'objects')}\n`);
    await writeFile(join(standIn, 'packed-refs'), [...refs].map(([ref, id]) => `${id} ${ref}\n`).join(''));
    // The cache holds only what follows from commit ids. Sharing it saves reading all history at each push.
    const cache = join(source.commonDir, CACHE_FOLDER);
    await mkdir(cache, { recursive: true });
    await symlink(cache, join(standIn, CACHE_FOLDER));
    return await withRepository(standIn, (repository) => admitPush(repository, push));
  } finally {
    await rm(standIn, { recursive: true, force: true });
  }
}
