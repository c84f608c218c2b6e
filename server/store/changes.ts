// Whoever moves a repository's main, or gives it a name, leaves a note for the index of SSH keys. It is an empty file,
// so a command or a server that has no SSH itself can afford it.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { randomId } from './files.js';
import type { DataFolder } from './folder.js';

export const indexFolder = (data: DataFolder, part: 'changes' | 'keys' | 'tips'): string =>
  join(data.root, 'ssh', 'index', part);

/** A repository's name as one file name. No name holds a "+". */
export const flatName = (name: string): string => name.toLowerCase().replace('/', '+');

/** The name, in lower case, that a file of the index is about. */
export const nameInFile = (file: string): string => file.replace(/@.*/, '').replace('+', '/');

/** Never fails. The folder is missing where SSH was never on, and the index's next survey makes up for a lost note. */
export function noteChange(data: DataFolder, name: string): Promise<void> {
  return writeFile(join(indexFolder(data, 'changes'), `${flatName(name)}@${randomId()}`), '').catch(() => {});
}
