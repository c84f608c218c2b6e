import { statSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import { messageOf } from '../../lib/core/refusal.js';
import { tokenIn } from '../../lib/net/login/url.js';
import type { Management } from '../../server/api/manage/types.js';
import type { DataFolder } from '../../server/store/folder.js';
import { note } from '../terminal/say.js';

export interface PlaceOptions {
  data?: string;
  server?: string;
  json?: true;
}

/** A subcommand that acts on a data folder or on a running server. */
export function managing(parent: Command, name: string, description: string, example: string): Command {
  return parent
    .command(name)
    .description(description)
    .option('--data <dir>', 'act on this data folder (DEHUB_DATA; default: ./dehub-data)')
    .addOption(new Option('--server <url>', 'act on this server, with the token in DEHUB_TOKEN').conflicts('data'))
    .option('--json', 'print the result as JSON')
    .addHelpText('after', `\nExample:\n  ${example}`);
}

/** Files that root made would be unreadable to a server that runs as the folder's owner. */
function becomeOwnerOf(folder: string): void {
  const { uid, gid } = statSync(folder);
  if (process.getuid?.() !== 0 || uid === 0) return;
  process.chdir(folder);
  process.setgroups?.([gid]);
  process.setgid?.(gid);
  process.setuid?.(uid);
}

async function openRemote(server: string): Promise<Management> {
  const [{ RemoteManagement }, { webAddress }] = await Promise.all([
    import('../../server/api/manage/remote.js'),
    import('../../server/setting-values.js'),
  ]);
  try {
    return new RemoteManagement(webAddress(server), tokenIn(process.env)?.trim());
  } catch (error) {
    throw new UsageError('bad-argument', `--server must be ${messageOf(error)}.`);
  }
}

/** With `mayCreate`, a data folder that was asked for by name is made if it is new, to prepare a first start. */
export async function openData(data: string | undefined, mayCreate: boolean, orElse = ''): Promise<DataFolder> {
  const [{ isDataFolder, openDataFolder }, { readSetting }] = await Promise.all([
    import('../../server/store/folder.js'),
    import('../../server/settings.js'),
  ]);
  const root = readSetting('data', process.env, data);
  const isNew = !(await isDataFolder(root));
  if (isNew && !(mayCreate && (data ?? process.env.DEHUB_DATA))) {
    throw new UsageError(
      'not-found',
      `${root} is not a dehub data folder. Name the server's with --data DIR${orElse}.`,
    );
  }
  if (statSync(root, { throwIfNoEntry: false })) becomeOwnerOf(root);
  const folder = await openDataFolder(root);
  if (isNew) note(`Made the new data folder ${root}.`);
  return folder;
}

export async function openManagement({ data, server }: PlaceOptions, mayCreate = false): Promise<Management> {
  if (server !== undefined) return openRemote(server);
  const [{ LocalManagement }, { readSetting }] = await Promise.all([
    import('../../server/api/manage/local.js'),
    import('../../server/settings.js'),
  ]);
  return new LocalManagement(
    await openData(data, mayCreate, ', or a running server with --server URL'),
    readSetting('defaultVisibility', process.env),
  );
}
