import type { Repository } from '../git/repository.js';
import { versionAt } from '../policy/version.js';
import type { Tips } from '../sync/tips.js';
import { Kept } from '../verify/kept.js';

/** The branches and tags that a prime commit keeps. It must have verified. */
export async function keptRefs(repository: Repository, prime: string): Promise<Tips> {
  const { parents, message } = await repository.commit(prime);
  const keepsAny = parents.length > 0 && (await versionAt(repository, prime)) === 2;
  return new Kept(keepsAny ? message.toString() : '').refs;
}
