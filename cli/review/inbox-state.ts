// What the inbox has shown. The file is beside git's own, and not in dehub's cache folder, which may be deleted.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Clone } from '../../lib/git/clone.js';
import { messageOf } from '../../lib/refusal.js';
import type { News, Seen } from '../../lib/review/inbox.js';
import type { Thread } from '../../lib/review/thread.js';
import { writeWhole } from '../../lib/write-whole.js';
import { Failure } from '../failure.js';

export type Item = Pick<Thread, 'name' | 'tip' | 'title' | 'state' | 'summary'> & { label: string } & News;

export interface Run {
  at: string;
  threads: Item[];
}

export interface InboxState {
  seen: Map<string, Seen>;
  /** Oldest first. */
  history: Run[];
}

const VERSION = 1;
const RUNS_KEPT = 50;

const fileOf = ({ repository }: Clone): string => join(repository.commonDir, 'dehub-inbox.json');

export async function readState(clone: Clone): Promise<InboxState> {
  try {
    const { version, seen, history } = JSON.parse(await readFile(fileOf(clone), 'utf8'));
    if (version !== VERSION || !Array.isArray(seen) || !Array.isArray(history)) {
      throw new Error('it is damaged, or from a newer dehub');
    }
    return { seen: new Map(seen), history };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return { seen: new Map(), history: [] };
    throw new Failure(`Cannot read ${fileOf(clone)}: ${messageOf(error)}. Delete it to start with everything unread.`);
  }
}

export function writeState(clone: Clone, { seen, history }: InboxState): void {
  writeWhole(fileOf(clone), JSON.stringify({ version: VERSION, seen: [...seen], history: history.slice(-RUNS_KEPT) }));
}
