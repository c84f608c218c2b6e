// Which version of the protocol a tree's config names. No key or plugin is read for that.
import { LRUCache } from 'lru-cache';
import { CONFIG_PATH, type Version } from '../../formats/config/types.js';
import { refusalOf } from '../../refusal.js';
import type { Repository } from '../../store/repository.js';
import { MODE } from '../../store/tree.js';
import { loadConfig } from './load.js';

const byBlob = new LRUCache<string, Version>({ max: 1024 });

/** 1 for a config that is missing or cannot be read. Where the policy loads, this is its version. */
export async function declaredVersion(repository: Repository, tree: string): Promise<Version> {
  const entry = await repository.entry(tree, CONFIG_PATH);
  if (entry?.mode !== MODE.file && entry?.mode !== MODE.executable) return 1;
  let version = byBlob.get(entry.id);
  try {
    version ??= (await loadConfig((_, maxBytes) => repository.blob(entry.id, maxBytes))).version;
  } catch (error) {
    if (refusalOf(error).code !== 'config-invalid') throw error;
  }
  byBlob.set(entry.id, version ?? 1);
  return version ?? 1;
}

/** The version that a commit's own config names, which is the one that judges its children. */
export async function versionAt(repository: Repository, commit: string): Promise<Version> {
  return declaredVersion(repository, (await repository.commit(commit)).tree);
}

/** The commit that raises the version after `since`, on a first-parent line that has verified, if one does. */
export async function raisingCommit(repository: Repository, since: string, tip: string): Promise<string | undefined> {
  if ((await versionAt(repository, tip)) === 1 || (await versionAt(repository, since)) === 2) return undefined;
  const line = await repository.lines(['rev-list', '--first-parent', '--reverse', tip, `^${since}`, '--']);
  // The version never falls, so halving finds where it rose.
  let [low, high] = [0, line.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((await versionAt(repository, line[middle] as string)) === 2) high = middle;
    else low = middle + 1;
  }
  return line[low];
}
