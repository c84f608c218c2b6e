// The one place where the pages of reviews learn of refs, so that they can be drawn from a clone as well.
import { BRANCHES, isReviewBranch, TAGS } from '../../../lib/core/store/refs.js';
import { readTips } from '../../../lib/view/git/tips.js';
import type { ProjectRefs } from '../../../lib/view/reviews/types.js';
import type { Page } from './context.js';
import { latestRefs } from './revisions.js';

/** The project's branches and tags, by their full names on the remote. */
export function refsOf(page: Page): Promise<ReadonlyMap<string, string>> {
  page.refs ??= readTips(page.repository, [BRANCHES, TAGS]);
  return page.refs;
}

export const projectRefs = (page: Page): ProjectRefs => ({
  branch: async (name) => (await refsOf(page)).get(BRANCHES + name),
  tag: async (name) => (await refsOf(page)).get(TAGS + name),
});

export async function branchesOf(page: Page): Promise<{ name: string; id: string }[]> {
  const branches = [...(await refsOf(page))].filter(([ref]) => ref.startsWith(BRANCHES));
  return branches.map(([ref, id]) => ({ name: ref.slice(BRANCHES.length), id }));
}

/** The branches that are no reviews, the latest first by git's dates. */
export async function latestBranches(page: Page): Promise<{ name: string; id: string }[]> {
  const { view, repository } = page;
  if ((await view.policy()).version === 1) return latestRefs(repository, BRANCHES);
  // To sort refs, git would read the tip of every review too.
  const branches = (await branchesOf(page)).filter(({ name }) => !isReviewBranch(name));
  const tips = branches.map(({ id }) => `${id}\n`).join('');
  const dated = await repository.lines(['rev-list', '--no-walk', '--timestamp', '--stdin'], tips);
  const times = new Map(dated.map((line) => line.split(' ')).map(([time, id]) => [id, Number(time)]));
  return branches.sort((left, right) => (times.get(right.id) ?? 0) - (times.get(left.id) ?? 0));
}
