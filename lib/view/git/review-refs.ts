// Where a clone keeps reviews. They are outside refs/remotes/, so that `git branch --all` does not list them.
import { isReviewBranch } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import type { Branch } from './clone.js';

const FOLLOWED = 'refs/dehub/remotes/';

/** Followed by `reviews/N`: the remote's review, as it last verified. */
export const followedPrefix = (remote: string): string => `${FOLLOWED}${remote}/`;

/**
 * Followed by `reviews/N`: the review with the entries that are not sent yet. `bases/N` is the remote's tip that they were
 * put on, and `landings/N` the commit or tag that is to land.
 */
export const unsentPrefix = (remote: string): string => `refs/dehub/unsent/${remote}/`;

/** The reviews that were fetched, as the remote-tracking branches that they stand for. */
export async function followedReviews(repository: Repository): Promise<Branch[]> {
  return (await repository.listRefs([FOLLOWED])).flatMap(({ ref, id }) => {
    const [, remote, name = ''] = /^(.+)\/([^/]+\/[^/]+)$/.exec(ref.slice(FOLLOWED.length)) ?? [];
    return isReviewBranch(name) ? [{ ref, id, name, remote }] : [];
  });
}
