// Which of a repository's commands this user has agreed to run. The record is kept in the user's own folder, since
// whatever lies in a repository, its git config included, can come from someone else (an archive, a nested repository).
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { sha256Of } from '../../core/bytes.js';
import { hasCode } from '../../core/errors.js';
import { writeWhole } from '../../core/write-whole.js';

export interface RepositoryCommand {
  name: string;
  /** The top of the working tree. */
  root: string;
  path: string;
  sha256: string;
}

type Trust = 'trusted' | 'changed' | 'untrusted';

/** One file for each command, so that two processes never rewrite one list. */
function recordPath(root: string, name: string): string {
  const configured = process.env.XDG_CONFIG_HOME ?? '';
  const folder = isAbsolute(configured) ? configured : join(homedir(), '.config');
  return join(folder, 'dehub', 'trusted-commands', `${sha256Of(`${root}\0${name}`)}.json`);
}

export function trustOf({ root, name, sha256 }: RepositoryCommand): Trust {
  try {
    const record = JSON.parse(readFileSync(recordPath(root, name), 'utf8')) as { version?: number; sha256?: string };
    if (record.version !== 1) return 'untrusted';
    return record.sha256 === sha256 ? 'trusted' : 'changed';
  } catch {
    return 'untrusted';
  }
}

export function trust({ root, name, sha256 }: RepositoryCommand): void {
  const path = recordPath(root, name);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeWhole(path, `${JSON.stringify({ version: 1, root, name, sha256 })}\n`, { mode: 0o600 });
}

/** Whether there was anything to forget. */
export function untrust(root: string, name: string): boolean {
  try {
    rmSync(recordPath(root, name));
    return true;
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return false;
    throw error;
  }
}
