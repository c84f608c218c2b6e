// Several servers may share the data folder, so a file appears whole or not at all, and is changed only under a lock.
import { randomBytes } from 'node:crypto';
import { link, open, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { hasCode } from '../../lib/core/errors.js';
import { fillWhole } from '../../lib/core/write-whole.js';

export const randomId = (): string => randomBytes(8).toString('hex');

/** The result of a file operation, or undefined if the file is not there. */
export async function ifPresent<Result>(operation: Promise<Result>): Promise<Result | undefined> {
  try {
    return await operation;
  } catch (error) {
    // ESTALE is how a network file system says that another machine has removed the file.
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'ESTALE')) return undefined;
    throw error;
  }
}

export const namesIn = async (folder: string): Promise<string[]> => (await ifPresent(readdir(folder))) ?? [];

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export async function readJson<Shape>(path: string): Promise<Shape | undefined> {
  // A file that another machine has just replaced can be stale once; it is not missing.
  const read = (): Promise<string> => readFile(path, 'utf8');
  const text = await ifPresent(read().catch((error) => (hasCode(error, 'ESTALE') ? read() : Promise.reject(error))));
  try {
    return text === undefined ? undefined : (JSON.parse(text.trim()) as Shape);
  } catch {
    throw new Error(`${path} is damaged: it is not JSON. Restore it from a backup.`);
  }
}

/** Puts a file's bytes, or a folder's list of names, on the disk. */
export async function sync(path: string): Promise<void> {
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } catch (error) {
    if (!hasCode(error, 'EINVAL', 'ENOTSUP')) throw error;
  } finally {
    await handle.close();
  }
}

async function publish(path: string, content: string, mode: number, place: typeof rename): Promise<void> {
  await fillWhole(path, (draft) => writeFile(draft, content, { flag: 'wx', mode, flush: true }), place);
  await sync(dirname(path));
}

export function replaceFile(path: string, content: string, mode = 0o600, move = rename): Promise<void> {
  return publish(path, content, mode, move);
}

/** False if the file is there already: of several servers that try at once, one wins. */
export async function createFile(path: string, content: string): Promise<boolean> {
  try {
    await publish(path, content, 0o600, link);
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  }
}
