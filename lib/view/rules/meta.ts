// What an account's `meta` says. Any YAML may stand there, so nothing here finds fault with it, and no verdict reads it.
import type { ReadPolicyFile } from '../../core/formats/config/types.js';
import { isNull, parseYamlTree, type YamlNode } from '../../core/formats/config/yaml-tree.js';
import { LIMITS } from '../../core/limits.js';
import { decodeConfig } from '../../core/rules/policy/load.js';
import { CONFIG_PATH } from '../../core/store/has-config.js';
import type { ObjectStore } from '../../core/store/object-store.js';

/** The ids of the accounts that a config marks as bots. */
export type Bots = ReadonlySet<string>;

export const NO_BOTS: Bots = new Set();

export const fieldOf = (node: YamlNode | undefined, name: string): YamlNode | undefined =>
  node?.kind === 'map' ? node.entries.get(name)?.value : undefined;

/** One field of each account's `meta`, by the account's id. */
function metaField(configText: string, name: string): [id: string, value: YamlNode][] {
  const accounts = fieldOf(parseYamlTree(configText), 'accounts');
  return (accounts?.kind === 'list' ? accounts.items : []).flatMap((account) => {
    const [id, value] = [fieldOf(account, 'id'), fieldOf(fieldOf(account, 'meta'), name)];
    return id?.kind === 'text' && value ? [[id.text, value]] : [];
  });
}

/** Any value but a plain no is a mark, since a bot that is taken for a person is the worse mistake. */
export function botsIn(configText: string): Bots {
  const saysNo = (value: YamlNode): boolean =>
    isNull(value) || (value.kind === 'text' && /^(false|no|off)$/i.test(value.text));
  return new Set(metaField(configText, 'bot').flatMap(([id, value]) => (saysNo(value) ? [] : id)));
}

/** For a config that loads. */
export async function readBots(read: ReadPolicyFile): Promise<Bots> {
  const bytes = await read(CONFIG_PATH, LIMITS.configBytes);
  return typeof bytes === 'string' ? NO_BOTS : botsIn(decodeConfig(bytes));
}

/** For a tree whose config loads. */
export function botsInTree(repository: ObjectStore, tree: string): Promise<Bots> {
  return readBots(async (path, maxBytes) => {
    const entry = await repository.entry(tree, path);
    return entry ? repository.blob(entry.id, maxBytes) : 'missing';
  });
}
