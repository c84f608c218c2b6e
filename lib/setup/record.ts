// What the set-up has changed in a clone's config, and what was there before, so that it can be undone.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DehubError } from '../errors.js';
import type { Repository } from '../git/repository.js';
import { writeWhole } from '../write-whole.js';

export interface Setting {
  name: string;
  value: string;
}

export interface MadeSetting extends Setting {
  /** The values that it replaced. Left out for a value that joined a list. */
  before?: string[];
}

export interface SetUpRecord {
  settings: MadeSetting[];
  /** The addresses that had no login before. */
  logins: string[];
  /** A fetch leaves the config alone after an undo. */
  undone?: boolean;
}

const VERSION = 1;
const pathIn = (repository: Repository): string => join(repository.commonDir, 'dehub-setup.json');
const areTexts = (list: unknown): boolean => Array.isArray(list) && list.every((item) => typeof item === 'string');

function isRecord({ settings, logins }: Partial<SetUpRecord>): boolean {
  const isSetting = (made: MadeSetting | null): boolean =>
    areTexts([made?.name, made?.value]) && areTexts(made?.before ?? []);
  return Array.isArray(settings) && settings.every(isSetting) && areTexts(logins);
}

export function readRecord(repository: Repository): SetUpRecord {
  const path = pathIn(repository);
  let stored: (SetUpRecord & { version?: unknown }) | undefined;
  try {
    stored = JSON.parse(readFileSync(path, 'utf8'));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return { settings: [], logins: [] };
  }
  if (Number(stored?.version) > VERSION)
    throw new DehubError('newer-format', `${path} was written by a newer dehub. Upgrade dehub.`);
  if (stored?.version === VERSION && isRecord(stored)) return stored;
  throw new DehubError('bad-file', `${path} is damaged. Delete it and run \`dehub setup\`; only the undo is lost.`);
}

export function saveRecord(repository: Repository, record: SetUpRecord): void {
  writeWhole(pathIn(repository), `${JSON.stringify({ version: VERSION, ...record }, undefined, 2)}\n`);
}
