// Every key that any config of a repository has listed, so that one which was removed or revoked can still be recognised.

import type { Policy } from '../../core/formats/config/types.js';
import type { PublicKey } from '../../core/keys/types.js';
import { CONFIG_PATH } from '../../core/store/has-config.js';
import type { Repository } from '../../core/store/repository.js';
import { policyIfAny } from '../rules/effect/of-trees.js';

export interface ListedKey {
  key: PublicKey;
  account: string;
  /** A config of main has listed it for this account. Otherwise only a branch has, which can list anything. */
  byMain: boolean;
}

/** The policy of each commit under these tips that changes one. */
async function everyPolicy(repository: Repository, tips: readonly string[]): Promise<Map<string, Policy>> {
  const policies = new Map<string, Policy | undefined>();
  const paths = new Set([CONFIG_PATH]);
  // A key file can be anywhere, and only the configs tell where. So git is asked again until they name no new file.
  for (let asked = 0; asked < paths.size; ) {
    const fresh = [...paths].slice(asked);
    asked = paths.size;
    const args = ['--literal-pathspecs', 'rev-list', '--full-history', '--stdin'];
    // git reads one path from each line, so the folder stands in for a file with a line break in its name.
    const lines = [...tips, '--', ...fresh.map((path) => path.replace(/[^/]*[\r\n].*/s, '') || '.')];
    for (const id of await repository.lines(args, `${lines.join('\n')}\n`)) {
      if (policies.has(id)) continue;
      const policy = await policyIfAny(repository, (await repository.commit(id)).tree);
      policies.set(id, policy);
      for (const path of policy?.paths ?? []) paths.add(path);
    }
  }
  return new Map([...policies].flatMap(([id, policy]) => (policy ? [[id, policy]] : [])));
}

/** One PGP key comes once for each version of it, since they can differ in their subkeys. */
export async function listedKeys(
  repository: Repository,
  tips: readonly string[],
  isOnMain: (commit: string) => boolean,
): Promise<ListedKey[]> {
  const found = new Map<string, ListedKey>();
  for (const [commit, { accounts }] of await everyPolicy(repository, tips)) {
    for (const { id: account, keys } of accounts.values()) {
      for (const key of keys) {
        const name = JSON.stringify([account, key.fingerprint, key.subkeys]);
        found.set(name, { key, account, byMain: isOnMain(commit) || found.get(name)?.byMain === true });
      }
    }
  }
  return [...found.values()];
}
