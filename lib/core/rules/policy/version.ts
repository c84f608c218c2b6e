// Which version of the protocol a tree's config names. No key or plugin is read for that.
import { LRUCache } from 'lru-cache';
import type { Version } from '../../formats/config/types.js';
import { refusalOf } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import type { ObjectStore } from '../../store/object-store.js';
import { MODE } from '../../store/tree.js';
import { loadConfig } from './load.js';

const byBlob = new LRUCache<string, Version>({ max: 1024 });

/** 1 for a config that is missing or cannot be read. Where the policy loads, this is its version. */
export async function declaredVersion(repository: ObjectStore, tree: string): Promise<Version> {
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
export async function versionAt(repository: ObjectStore, commit: string): Promise<Version> {
  return declaredVersion(repository, (await repository.commit(commit)).tree);
}
