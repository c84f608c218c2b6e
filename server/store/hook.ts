import { accessSync, constants, readFileSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { RELAY_SCRIPT } from '../../hooks/relay.js';
import { sha256Of } from '../../lib/core/bytes.js';
import { refuse } from '../../lib/core/refusal.js';
import { replaceFile } from './files.js';
import type { DataFolder } from './folder.js';

function isIntact(folder: string): boolean {
  const path = join(folder, 'pre-receive');
  try {
    // The same test that git makes before it runs a hook.
    accessSync(path, constants.X_OK);
    return readFileSync(path, 'utf8') === RELAY_SCRIPT;
  } catch {
    return false;
  }
}

/** Gives the hooks folder. It is named after the script, so servers of two versions can share a data folder. */
export async function writeHook(data: DataFolder): Promise<string> {
  const folder = join(data.hooks, sha256Of(RELAY_SCRIPT).slice(0, 12));
  if (isIntact(folder)) return folder;
  await mkdir(folder, { recursive: true });
  await replaceFile(join(folder, 'pre-receive'), RELAY_SCRIPT, 0o755);
  if (isIntact(folder)) return folder;
  throw new Error(`Nothing in ${data.root} can be run, so git would skip the hook. Mount it without noexec.`);
}

/** git skips a hook that it cannot run, and accepts the push. So no push gets as far as git unless this passes. */
export function requireHook(folder: string): void {
  if (isIntact(folder)) return;
  refuse(
    'internal-error',
    "The server's pre-receive hook is missing, altered or not executable, so nothing can be verified.",
    'Tell whoever runs the server: a restart writes the hook again.',
  );
}
