import { UsageError } from '../lib/errors.js';
import { Clone } from '../lib/git/clone.js';

/** Opens the repository around a folder for the length of `use`. */
export async function withClone<T>(use: (clone: Clone) => Promise<T>, folder = process.cwd()): Promise<T> {
  const clone = await Clone.find(folder);
  if (!(clone instanceof Clone)) {
    const advice = 'Run this inside a git repository, or make one with `dehub init`.';
    throw new UsageError('not-a-repository', `${clone.reason}\n${advice}`);
  }
  try {
    return await use(clone);
  } finally {
    await clone.close();
  }
}

/** Like `withClone`, for a command that also works outside a repository. */
export async function withCloneIfAny<T>(use: (clone: Clone | undefined) => Promise<T>): Promise<T> {
  const found = await Clone.find(process.cwd());
  return found instanceof Clone ? use(found).finally(() => found.close()) : use(undefined);
}
