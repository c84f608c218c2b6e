// What the set-up has changed in a clone's config, and what was there before, so that it can be undone.

import { join } from 'node:path';
import type { Repository } from '../../core/store/repository.js';
import { readStateFile, writeStateFile } from '../state-file.js';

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

const pathIn = (repository: Repository): string => join(repository.commonDir, 'dehub-setup.json');
const areTexts = (list: unknown): boolean => Array.isArray(list) && list.every((item) => typeof item === 'string');

function isRecord({ settings, logins }: Partial<SetUpRecord>): boolean {
  const isSetting = (made: MadeSetting | null): boolean =>
    areTexts([made?.name, made?.value]) && areTexts(made?.before ?? []);
  return Array.isArray(settings) && settings.every(isSetting) && areTexts(logins);
}

export function readRecord(repository: Repository): SetUpRecord {
  const ifDamaged = '. Delete it and run `dehub setup`; only the undo is lost.';
  return readStateFile<SetUpRecord>(pathIn(repository), isRecord, ifDamaged) ?? { settings: [], logins: [] };
}

export function saveRecord(repository: Repository, record: SetUpRecord): void {
  writeStateFile(pathIn(repository), record);
}
