import { Kept } from '../../core/rules/history/kept.js';
import { versionAt } from '../../core/rules/policy/version.js';
import type { Repository } from '../../core/store/repository.js';
import type { Tips } from '../../view/git/tips.js';

/** The branches and tags that a prime commit keeps. It must have verified. */
export async function keptRefs(repository: Repository, prime: string): Promise<Tips> {
  const { parents, message } = await repository.commit(prime);
  const keepsAny = parents.length > 0 && (await versionAt(repository, prime)) === 2;
  return new Kept(keepsAny ? message.toString() : '').refs;
}
