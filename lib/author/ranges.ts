// The commits that are approved or combined, and their total change.
import { DehubError } from '../errors.js';
import type { Clone } from '../git/clone.js';
import { MAIN } from '../git/refs.js';
import { readThreadCommits, type ThreadCommit } from '../review/commits.js';
import { type TotalChange, totalChange } from '../review/total-change.js';
import { shortId } from '../text.js';
import { ProjectView } from '../verify/project-view.js';

export interface Range {
  commits: ThreadCommit[];
  change: TotalChange;
}

/** The commits that `end` has and `start` lacks. `subject` names them in messages. */
export async function readRange(
  { repository }: Clone,
  { start, end, subject }: { start: string | undefined; end: string; subject: string },
  description?: Buffer,
): Promise<Range> {
  const bounds = start === undefined ? [end] : [end, `^${start}`];
  const listed = await repository.git(['rev-list', '--reverse', '--topo-order', '--parents', ...bounds, '--']);
  const rows = listed
    .toString()
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split(' '));
  const [merge] = rows.find((row) => row.length > 2) ?? [];
  if (merge)
    throw new DehubError(
      'needs-rebase',
      `${subject} has a merge, ${shortId(merge)}. Rebase it, then run \`dehub sign\`.`,
    );
  const commits = await readThreadCommits(
    repository,
    rows.map(([id]) => id as string),
  );
  const plain = commits.find(({ type }) => type === 'plain');
  if (plain) {
    throw new DehubError(
      'needs-signing',
      `${subject} has an unsigned commit, ${shortId(plain.id)}. Its author must run \`dehub sign\` first.`,
    );
  }
  const change = await totalChange(repository, rows[0]?.[1], commits, description);
  if (change) return { commits, change };
  const found = commits.length === 0 ? 'has no commit of its own' : 'has only comments and approvals';
  throw new DehubError(
    'nothing-to-do',
    `${subject} ${found}, so there is no change. \`dehub threads\` lists the threads that have one.`,
  );
}

/** What a thread proposes for a branch. For main, that is what its page and `dehub threads` show. */
export async function readProposal(
  clone: Clone,
  thread: { name: string; id: string },
  onto: { name: string; id: string },
  description?: Buffer,
): Promise<Range> {
  const view = onto.name === MAIN && (await ProjectView.open(clone.repository, onto.id, { pin: await clone.pin() }));
  const start = view ? (await view.thread(thread.id)).forkPoint : onto.id;
  return readRange(clone, { start, end: thread.id, subject: `The thread ${thread.name}` }, description);
}
