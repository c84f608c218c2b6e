import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Clone } from '../../view/git/clone.js';

/** Lends the environment in which git has an index of its own, so that what the user has staged is left alone. */
export async function withScratchIndex<T>(
  clone: Clone,
  use: (env: { GIT_INDEX_FILE: string }) => Promise<T>,
): Promise<T> {
  const file = join(clone.repository.gitDir, `index.dehub-${randomUUID()}`);
  return use({ GIT_INDEX_FILE: file }).finally(() => rm(file, { force: true }));
}
