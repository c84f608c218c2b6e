// Folders that must not outlive the work that fills them, even when Ctrl-C ends it.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { onExit } from 'signal-exit';

export function removeFolder(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

/** Calls `undo` if the work fails or the process ends before it does. */
export async function undoneOnFailure<T>(undo: () => void, work: () => Promise<T>): Promise<T> {
  const forget = onExit(undo);
  try {
    return await work();
  } catch (error) {
    undo();
    throw error;
  } finally {
    forget();
  }
}

/** A new folder whose path starts with `prefix`, for the length of `use`. */
export async function withScratch<T>(prefix: string, use: (folder: string) => Promise<T>): Promise<T> {
  mkdirSync(dirname(prefix), { recursive: true });
  const folder = mkdtempSync(prefix);
  const remove = (): void => removeFolder(folder);
  const result = await undoneOnFailure(remove, () => use(folder));
  remove();
  return result;
}
