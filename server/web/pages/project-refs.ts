// The one place where the pages of reviews learn of refs, so that they can be drawn from a clone as well.
import { BRANCHES, listRefs, TAGS } from '../../../lib/git/refs.js';
import type { ProjectRefs } from '../../../lib/reviews/types.js';
import type { Page } from './context.js';

/** The project's branches and tags, by their full names on the remote. */
export function refsOf(page: Page): Promise<ReadonlyMap<string, string>> {
  page.refs ??= listRefs(page.repository, [BRANCHES, TAGS]).then(
    (refs) => new Map(refs.filter(({ symbolic }) => !symbolic).map(({ ref, id }) => [ref, id])),
  );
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
