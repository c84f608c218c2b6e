// What `dehub clone` and `dehub mirror` share: they work on a repository other than the one around them.
import { Clone } from '../../lib/git/clone.js';
import { OtherObjectFormat, REPOSITORY_VARIABLES } from '../../lib/sync/download.js';
import { Failure } from '../failure.js';

export async function withCloneAt<T>(folder: string, use: (clone: Clone) => Promise<T>): Promise<T> {
  const clone = await Clone.find(folder);
  if (!(clone instanceof Clone)) throw new Failure(clone.reason);
  return use(clone).finally(() => clone.close());
}

/** git sets these for its hooks, and a hook may well call us. */
export function leaveOuterRepository(): void {
  for (const name of REPOSITORY_VARIABLES) delete process.env[name];
}

/** Trying the common format first spares most users a second connection, and a second password prompt. */
export async function inEitherFormat<T>(attempt: (format: 'sha1' | 'sha256') => Promise<T>): Promise<T> {
  try {
    return await attempt('sha1');
  } catch (error) {
    if (error instanceof OtherObjectFormat) return attempt('sha256');
    throw error;
  }
}
