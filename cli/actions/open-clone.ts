import { UsageError } from '../../lib/core/errors.js';
import { Clone } from '../../lib/view/git/clone.js';

function adviceFor(reason: string): string {
  // git has said what to do about this one.
  if (reason.includes('safe.directory')) return '';
  if (reason.includes('safe.bareRepository')) return '\nName it outright: put GIT_DIR=. before the command.';
  return '\nRun this inside a git repository, or make one with `dehub create URL`.';
}

/** Opens the repository around a folder for the length of `use`. */
export async function withClone<T>(use: (clone: Clone) => Promise<T>, folder = process.cwd()): Promise<T> {
  const clone = await Clone.find(folder);
  if (!(clone instanceof Clone)) {
    throw new UsageError('not-a-repository', `${clone.reason}${adviceFor(clone.reason)}`);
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
