import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { hasCode } from '../../lib/core/errors.js';
import { messageOf } from '../../lib/core/refusal.js';
import { createFile, jsonText, namesIn, readJson } from './files.js';

const DATA_FORMAT = 1;

const FORMAT_FILE = 'format.json';
const FOLDERS = ['repositories', 'tokens', 'trash', 'hooks', 'staging', 'running'] as const;

/** The absolute path of the data folder, and of each folder in it. */
export type DataFolder = Readonly<Record<'root' | (typeof FOLDERS)[number], string>>;

async function checkFormat(root: string): Promise<void> {
  const path = join(root, FORMAT_FILE);
  if (!(await readJson(path))) {
    const names = await namesIn(root);
    // A mount point may hold lost+found or hidden files, and another server may be starting at this moment.
    const stranger = names.find((name) => !/^(\.|lost\+found$|format\.json)/.test(name));
    if (stranger && !names.includes(FORMAT_FILE)) {
      throw new Error(
        `${root} is not a dehub data folder: it holds ${stranger} and no ${FORMAT_FILE}. Choose an empty or new folder.`,
      );
    }
    await createFile(path, jsonText({ version: DATA_FORMAT }));
  }
  const version = (await readJson<{ version?: unknown }>(path))?.version;
  if (version === DATA_FORMAT) return;
  if (typeof version !== 'number' || version < DATA_FORMAT) {
    throw new Error(`${path} is damaged: it has no format version. Restore it from a backup.`);
  }
  throw new Error(`${root} has format ${version}, and this dehub reads format ${DATA_FORMAT}. Upgrade dehub.`);
}

/** Opens a data folder, and makes it if it is new. `root` is absolute. */
export async function openDataFolder(root: string): Promise<DataFolder> {
  // The hook sends paths as lines.
  if (root.includes('\n')) throw new Error('The path of the data folder cannot hold a line break. Choose another.');
  try {
    await mkdir(root, { recursive: true, mode: 0o700 });
    await checkFormat(root);
    for (const name of FOLDERS) await mkdir(join(root, name), { recursive: true, mode: 0o700 });
  } catch (error) {
    if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS', 'EEXIST', 'ENOTDIR')) throw error;
    throw new Error(
      `Cannot use ${root} as the data folder (${messageOf(error)}). Give --data a folder that this user may write to.`,
    );
  }
  return { root, ...Object.fromEntries(FOLDERS.map((name) => [name, join(root, name)])) } as DataFolder;
}

export async function isDataFolder(root: string): Promise<boolean> {
  return (await namesIn(root)).includes(FORMAT_FILE);
}
