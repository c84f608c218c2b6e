// What the inbox has shown. The file is beside git's own, and not in dehub's cache folder, which may be deleted.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DehubError, hasCode } from '../../../core/errors.js';
import { messageOf } from '../../../core/refusal.js';
import { writeWhole } from '../../../core/write-whole.js';
import type { Clone } from '../../../view/git/clone.js';
import type { BranchNews, ReviewNews, Seen } from './news.js';

interface Run {
  at: string;
  threads: BranchNews[];
  reviews?: ReviewNews[];
}

interface InboxState {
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
      throw new DehubError('bad-file', 'it is damaged, or from a newer dehub');
    }
    return { seen: new Map(seen), history };
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return { seen: new Map(), history: [] };
    throw new DehubError(
      'bad-file',
      `Cannot read ${fileOf(clone)}: ${messageOf(error)}. Delete it to start with everything unread.`,
    );
  }
}

export function writeState(clone: Clone, { seen, history }: InboxState): void {
  writeWhole(fileOf(clone), JSON.stringify({ version: VERSION, seen: [...seen], history: history.slice(-RUNS_KEPT) }));
}
