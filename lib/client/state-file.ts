// The small JSON files that a clone keeps beside git's own. Unlike a cache, one that is damaged is an error.

import { readFileSync } from 'node:fs';
import { DehubError } from '../core/errors.js';
import { decodeSavedText } from '../core/text.js';
import { writeWhole } from '../core/write-whole.js';

const VERSION = 1;

/** Undefined if there is none. `ifDamaged` goes on from "PATH is damaged". */
export function readStateFile<State>(
  path: string,
  isSound: (stored: Partial<State>) => boolean,
  ifDamaged: string,
): State | undefined {
  let stored: (State & { version?: unknown }) | undefined;
  try {
    stored = JSON.parse(decodeSavedText(readFileSync(path)));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    if (syscall) throw new DehubError('bad-file', `Cannot read ${path} (${code}). Make it a file that you may read.`);
  }
  if (Number(stored?.version) > VERSION)
    throw new DehubError('newer-format', `${path} was written by a newer dehub. Upgrade dehub.`);
  if (stored?.version === VERSION && isSound(stored)) return stored;
  throw new DehubError('bad-file', `${path} is damaged${ifDamaged}`);
}

export function writeStateFile(path: string, state: object, options: { flush?: boolean } = {}): void {
  writeWhole(path, `${JSON.stringify({ version: VERSION, ...state }, undefined, 2)}\n`, options);
}
