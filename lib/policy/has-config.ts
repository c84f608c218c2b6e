import type { Repository } from '../git/repository.js';
import { CONFIG_PATH } from './types.js';

/** Whether a tree has anything at all at the config's path. */
export async function hasConfig(repository: Repository, tree: string): Promise<boolean> {
  return (await repository.entry(tree, CONFIG_PATH)) !== undefined;
}
