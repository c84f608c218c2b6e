import type { ObjectStore } from './object-store.js';
import type { Tree } from './tree.js';

export const CONFIG_PATH = '.dehub/config.yml';
const CONFIG_FOLDER = Buffer.from(CONFIG_PATH.slice(0, CONFIG_PATH.indexOf('/')));

/** False if a commit's top folder alone shows that it has none. */
export const mayHaveConfig = (top: Tree): boolean => top.find(CONFIG_FOLDER) !== undefined;

/** Whether a tree has anything at all at the config's path. */
export async function hasConfig(repository: ObjectStore, tree: string): Promise<boolean> {
  return (await repository.entry(tree, CONFIG_PATH)) !== undefined;
}

export async function hasConfigAt(repository: ObjectStore, commit: string): Promise<boolean> {
  return hasConfig(repository, (await repository.commit(commit)).tree);
}
