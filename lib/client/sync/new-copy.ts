// What `dehub clone` and `dehub mirror` share: they work on a repository other than the one around them.

import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { DehubError } from '../../core/errors.js';
import type { ObjectFormat } from '../../core/store/ids.js';
import { Clone } from '../../view/git/clone.js';
import { OtherObjectFormat, REPOSITORY_VARIABLES } from './download.js';

/** git sets variables for its hooks that name the repository around them, and a hook may well call us. */
export function outsideRepository(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !REPOSITORY_VARIABLES.includes(name)));
}

/** A bare repository is named to git outright, as `safe.bareRepository` may ask. */
export async function withCloneAt<T>(
  folder: string,
  env: NodeJS.ProcessEnv,
  use: (clone: Clone) => Promise<T>,
): Promise<T> {
  const named = existsSync(join(folder, '.git')) ? {} : { GIT_DIR: resolve(folder) };
  const clone = await Clone.find(folder, { ...outsideRepository(env), ...named });
  if (!(clone instanceof Clone)) throw new DehubError('not-a-repository', clone.reason);
  return use(clone).finally(() => clone.close());
}

/** Trying the common format first spares most users a second connection, and a second password prompt. */
export async function inEitherFormat<T>(attempt: (format: ObjectFormat) => Promise<T>): Promise<T> {
  try {
    return await attempt('sha1');
  } catch (error) {
    if (error instanceof OtherObjectFormat) return attempt('sha256');
    throw error;
  }
}
