import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { sha256Of } from '../../core/bytes.js';
import type { RepositoryCommand } from './trusted-commands.js';

export const COMMANDS_FOLDER = '.dehub/commands';
const PREFIX = 'dehub-';

export const isCommandName = (name: string): boolean => /^[A-Za-z0-9][\w.-]*$/.test(name);

function isExecutableFile(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** An empty or relative entry means the current folder, where a clone could have put anything. */
const pathFolders = (): string[] => (process.env.PATH ?? '').split(delimiter).filter((folder) => isAbsolute(folder));

export function findOnPath(name: string): string | undefined {
  return pathFolders()
    .map((folder) => join(folder, PREFIX + name))
    .find(isExecutableFile);
}

export function namesOnPath(): string[] {
  const files = pathFolders().flatMap(namesIn);
  const names = files.filter((file) => file.startsWith(PREFIX)).map((file) => file.slice(PREFIX.length));
  return [...new Set(names)].filter(isCommandName).sort();
}

export function workingTreeRoot(): string | undefined {
  const env = { ...process.env, PATH: pathFolders().join(delimiter) };
  const { status, stdout } = spawnSync('git', ['rev-parse', '--show-toplevel'], { encoding: 'utf8', env });
  return status === 0 && stdout.length > 1 ? realpathSync(stdout.slice(0, -1)) : undefined;
}

export const namesInRepository = (root: string): string[] => namesIn(join(root, COMMANDS_FOLDER)).filter(isCommandName);

/** `problem` says why a file that is there cannot be run. */
export function findInRepository(root: string, name: string): RepositoryCommand | { problem: string } | undefined {
  const path = join(root, COMMANDS_FOLDER, name);
  if (!isCommandName(name) || !existsSync(path)) return undefined;
  if (realpathSync(path) !== path) return { problem: 'is reached through a symbolic link; put the file itself there' };
  if (!isExecutableFile(path)) return { problem: 'is not an executable file; run `chmod +x` on it' };
  return { name, root, path, sha256: sha256Of(readFileSync(path)) };
}
