// Folders that must not outlive the work that fills them, even when Ctrl-C ends it.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const pending = new Set<() => void>();

export function removeFolder(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

function interrupted(signal: NodeJS.Signals): void {
  for (const name of SIGNALS) process.off(name, interrupted);
  try {
    for (const undo of [...pending].reverse()) undo();
  } finally {
    process.kill(process.pid, signal);
  }
}

/** Calls `undo` if the work fails or a signal ends the process. */
export async function undoneOnFailure<T>(undo: () => void, work: () => Promise<T>): Promise<T> {
  if (pending.size === 0) for (const name of SIGNALS) process.on(name, interrupted);
  pending.add(undo);
  try {
    return await work();
  } catch (error) {
    undo();
    throw error;
  } finally {
    pending.delete(undo);
    if (pending.size === 0) for (const name of SIGNALS) process.off(name, interrupted);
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
