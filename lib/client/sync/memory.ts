// The tips that each source had when it was last verified. They are in a file, not in refs, which a plain `git fetch`
// can be set to move; and not in the cache folder, which may be deleted.
import { join } from 'node:path';
import { isObjectId } from '../../core/store/ids.js';
import type { Repository } from '../../core/store/repository.js';
import { shownAddress } from '../../net/address.js';
import type { Tips } from '../../view/git/tips.js';
import { readStateFile, writeStateFile } from '../state-file.js';
import type { Source } from './address.js';

interface SourceRecord {
  remote?: string;
  /** Without its login. */
  url: string;
  tips: Record<string, string>;
}

const pathIn = (repository: Repository): string => join(repository.commonDir, 'dehub-remotes.json');

function isRecord(record: Partial<SourceRecord> | null): record is SourceRecord {
  const tips = record?.tips;
  return typeof record?.url === 'string' && tips instanceof Object && Object.values(tips).every(isObjectId);
}

export function readRecords(repository: Repository): SourceRecord[] {
  const stored = readStateFile<{ sources: SourceRecord[] }>(
    pathIn(repository),
    ({ sources }) => Array.isArray(sources) && sources.every(isRecord),
    ', so a rollback would go unseen. Restore it, or delete it to start afresh.',
  );
  return stored?.sources ?? [];
}

/** A remote is still known after it is renamed, and after its address changes. */
function recordOf(records: readonly SourceRecord[], { remote, url }: Source): SourceRecord | undefined {
  const named = records.find((record) => remote !== undefined && record.remote === remote);
  return named ?? records.find((record) => record.url === shownAddress(url));
}

export function rememberedTips(repository: Repository, source: Source): Tips {
  return new Map(Object.entries(recordOf(readRecords(repository), source)?.tips ?? {}));
}

function hasExactly(record: SourceRecord, tips: Tips): boolean {
  const refs = Object.keys(record.tips);
  return refs.length === tips.size && refs.every((ref) => tips.get(ref) === record.tips[ref]);
}

export function rememberTips(repository: Repository, source: Source, tips: Tips): void {
  const records = readRecords(repository);
  const old = recordOf(records, source);
  const remote = source.remote ?? old?.remote;
  const url = shownAddress(source.url);
  if (old && old.remote === remote && old.url === url && hasExactly(old, tips)) return;
  const record = { remote, url, tips: Object.fromEntries(tips) };
  // Two remotes may share an address for a while, and each keeps its record.
  const sources = [...records.filter((other) => other !== old || (old.remote ?? remote) !== remote), record];
  writeStateFile(pathIn(repository), { sources }, { flush: true });
}
