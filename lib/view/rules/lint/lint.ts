import { posix } from 'node:path';
import type { ReadPolicyFile } from '../../../core/formats/config/types.js';
import { loadConfig, loadPolicy } from '../../../core/rules/policy/load.js';
import { readBots } from '../meta.js';
import { approvalWarnings } from './approvals.js';
import { botWarnings } from './bots.js';
import { deadRuleWarnings } from './dead-rules.js';
import { holeWarnings } from './holes.js';
import { keyWarnings } from './keys.js';
import { misspeltWarnings, type ProjectNames } from './misspelt.js';
import { pluginWarnings } from './plugins.js';
import type { Warning } from './warning.js';

function foldersOf(paths: Iterable<string>): Set<string> {
  const folders = new Set<string>();
  for (const path of paths) {
    for (let folder = posix.dirname(path); folder !== '.' && !folders.has(folder); folder = posix.dirname(folder))
      folders.add(folder);
  }
  return folders;
}

/** The likely mistakes of a policy that loads. `files` and `refs` are the project's, if they are known. */
export async function lintPolicy(
  read: ReadPolicyFile,
  files: readonly string[] = [],
  now = new Date(),
  refs: Omit<ProjectNames, 'files'> = { branches: [], tags: [] },
): Promise<Warning[]> {
  const policy = await loadPolicy(read);
  const { accounts } = await loadConfig(read);
  return [
    ...(await holeWarnings(policy, accounts)),
    ...(await pluginWarnings(policy, read)),
    ...deadRuleWarnings(policy, foldersOf([...policy.paths, ...files])),
    ...misspeltWarnings(policy, { ...refs, files: [...policy.paths, ...files] }),
    ...(await approvalWarnings(policy)),
    ...keyWarnings(policy, now),
    ...botWarnings(policy, await readBots(read)),
  ];
}
