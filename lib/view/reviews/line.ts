// The commits of a review's branch, also those from before it was moved onto a newer main.
import { COMMIT_START_BYTES } from '../../core/store/ancestry.js';
import type { ProjectView } from '../verdicts/project-view.js';

/** Each stretch grows from a commit of main. All but the oldest start with a move. Oldest first, and not verified. */
export async function stretchesOf(view: ProjectView, tip: string): Promise<string[][]> {
  const stretches: string[][] = [];
  for (let next: string | undefined = tip; next !== undefined; ) {
    const { commits }: { commits: string[] } = await view.thread(next);
    stretches.push(commits);
    next = commits[0] && (await view.repository.commit(commits[0], COMMIT_START_BYTES)).parents[1];
  }
  return stretches.reverse();
}

export const lineOf = async (view: ProjectView, tip: string): Promise<string[]> =>
  (await stretchesOf(view, tip)).flat();
