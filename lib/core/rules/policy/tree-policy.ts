import { LRUCache } from 'lru-cache';
import type { Policy, Version } from '../../formats/config/types.js';
import { Refused } from '../../refusal.js';
import type { Difference } from '../../store/difference.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import type { ObjectStore } from '../../store/object-store.js';
import { MODE } from '../../store/tree.js';
import { loadPolicy } from './load.js';
import { declaredVersion } from './version.js';

/** A policy, with the blob that stood at each path that was read for it. Nothing else went into it. */
export interface TreePolicy {
  policy: Policy;
  /** By path, whose bytes are one character each, as in `Difference.raw`. */
  blobs: ReadonlyMap<string, string | undefined>;
}

const byConfigBlob = new LRUCache<string, TreePolicy>({ max: 64 });

async function regularFile(repository: ObjectStore, tree: string, path: Buffer): Promise<string | undefined> {
  const entry = await repository.entry(tree, path);
  return entry?.mode === MODE.file || entry?.mode === MODE.executable ? entry.id : undefined;
}

async function stillHolds(repository: ObjectStore, tree: string, { blobs }: TreePolicy): Promise<boolean> {
  for (const [path, blob] of blobs) {
    if ((await regularFile(repository, tree, Buffer.from(path, 'latin1'))) !== blob) return false;
  }
  return true;
}

/** The policy that a tree holds. Refuses with `config-invalid`. */
export async function policyOfTree(repository: ObjectStore, tree: string): Promise<TreePolicy> {
  const config = (await regularFile(repository, tree, Buffer.from(CONFIG_PATH))) ?? '';
  const known = byConfigBlob.get(config);
  if (known && (await stillHolds(repository, tree, known))) return known;
  const blobs = new Map<string, string | undefined>();
  const policy = await loadPolicy(async (path, maxBytes) => {
    const bytes = Buffer.from(path);
    const blob = await regularFile(repository, tree, bytes);
    blobs.set(bytes.toString('latin1'), blob);
    return blob === undefined ? 'missing' : repository.blob(blob, maxBytes);
  });
  const loaded = { policy, blobs };
  byConfigBlob.set(config, loaded);
  return loaded;
}

/** For the prime commit and for tags, which their own policy judges. One that does not load is of version 1. */
export async function versionOfPolicy(repository: ObjectStore, tree: string): Promise<Version> {
  try {
    return (await declaredVersion(repository, tree)) === 1 ? 1 : (await policyOfTree(repository, tree)).policy.version;
  } catch (error) {
    // A config that is not here may well be of version 2, and its commits would then look unsigned.
    if (error instanceof Refused && error.code !== 'history-incomplete') return 1;
    throw error;
  }
}

export async function policyOfCommit(repository: ObjectStore, commit: string): Promise<Policy> {
  return (await policyOfTree(repository, (await repository.commit(commit)).tree)).policy;
}

export function touchesPolicy(files: Difference, { blobs }: TreePolicy): boolean {
  for (const { path } of files.raw()) if (blobs.has(path)) return true;
  return false;
}
