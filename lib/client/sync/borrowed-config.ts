// Gives a throw-away repository the git settings of a clone.

import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { outputOf } from '../../core/store/process.js';
import { withScratch } from '../../scratch.js';
import type { Clone } from '../../view/git/clone.js';

interface BorrowedConfig {
  /** The file for the throw-away repository's config to include. */
  local: string;
  env: NodeJS.ProcessEnv;
}

/** Its text is bytes, one character each. */
interface Entry {
  scope: string;
  key: string;
  value: string | undefined;
}

export const configString = (text: string): string => `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;

async function entriesOf(clone: Clone): Promise<Entry[]> {
  const args = ['config', '--list', '--null', '--show-scope'];
  const listing = outputOf(await clone.tryGit(args), args).toString('latin1');
  const found = listing.matchAll(/([^\0]*)\0([^\n\0]*)(?:\n([^\0]*))?\0/g);
  return [...found].map(([, scope = '', key = '', value]) => ({ scope, key, value }));
}

function entryText({ key, value }: Entry): string {
  const [, section, subsection, name] = /^([^.]*)\.(?:(.*)\.)?([^.]*)$/s.exec(key) ?? [];
  const heading = subsection === undefined ? section : `${section} ${configString(subsection)}`;
  return `[${heading}]\n${name}${value === undefined ? '' : ` = ${configString(value)}`}\n`;
}

/**
 * `includeIf` and a work tree's own config depend on which repository git is in. Where there are any, the settings
 * are written out as the clone has them. They may hold passwords, so that is not done inside the repository.
 */
export async function withBorrowedConfig<T>(clone: Clone, use: (config: BorrowedConfig) => Promise<T>): Promise<T> {
  const entries = await entriesOf(clone);
  if (!entries.some(({ scope, key }) => scope === 'worktree' || key.startsWith('includeif.')))
    return use({ local: join(clone.repository.commonDir, 'config'), env: {} });
  const settings = entries.filter(({ key }) => !/^include(if)?\./.test(key));
  return withScratch(join(tmpdir(), 'dehub-config-'), async (folder) => {
    const [global, local] = [join(folder, 'global'), join(folder, 'local')];
    // git heeds some settings, such as safe.directory, only outside a repository's own config.
    const isLocal = ({ scope }: Entry): boolean => scope === 'local' || scope === 'worktree';
    const outer = settings.filter((entry) => !isLocal(entry) && entry.scope !== 'command');
    await writeFile(global, outer.map(entryText).join(''), 'latin1');
    await writeFile(local, settings.filter(isLocal).map(entryText).join(''), 'latin1');
    return use({ local, env: { GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: global } });
  });
}
