// The commits that are approved or combined, their total change, and the branch that it is for.
import { DehubError } from '../../core/errors.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { MAIN } from '../../core/store/refs.js';
import { shortId } from '../../core/text.js';
import { type Destination, destinationIn } from '../../view/changes/destination.js';
import { type TotalChange, totalChange } from '../../view/changes/total-change.js';
import { readThreadCommits, type ThreadCommit } from '../../view/commits/thread-commit.js';
import type { Branch, Clone } from '../../view/git/clone.js';
import { ProjectView } from '../../view/verdicts/project-view.js';
import { newestOf, rebaseInsteadOf } from './branches.js';
import { pinForAuthoring } from './shallow.js';

export interface Range {
  commits: ThreadCommit[];
  change: TotalChange;
}

/** `remote` is the branch's remote-tracking twin, if it has one. */
export type Onto = Destination & { remote?: Branch };

const viewAt = async (clone: Clone, main: string): Promise<ProjectView> =>
  ProjectView.open(clone.repository, main, { pin: await pinForAuthoring(clone, main) });

export async function destinationOf(
  clone: Clone,
  { name, id, remote }: { name: string; id: string; remote?: Branch },
): Promise<Onto> {
  const { repository } = clone;
  const policy = await policyOfCommit(repository, id);
  if (policy.version === 1) return { repository, name, id, policy, version: 1, remote };
  const view = await viewAt(clone, name === MAIN ? id : (await newestOf(clone, MAIN)).id);
  return { ...destinationIn(view, name, id, policy), remote };
}

/** The commits on the line of `end` that `start` lacks. `subject` names them in messages. Merges need a destination of version 2. */
export async function readRange(
  clone: Clone,
  { start, end, subject, onto }: { start: string | undefined; end: string; subject: string; onto?: Destination },
  description?: Buffer,
): Promise<Range> {
  const { repository } = clone;
  const bounds = start === undefined ? [end] : [end, `^${start}`];
  const listed = await repository.lines(['rev-list', '--reverse', '--first-parent', '--parents', ...bounds, '--']);
  const rows = listed.map((line) => line.split(' '));
  let from = rows[0]?.[1];
  const [merge, , merged] = rows.findLast((row) => row.length > 2) ?? [];
  if (merge && merged) {
    if (onto?.version !== 2) {
      const advice = `On its branch, run \`${await rebaseInsteadOf(clone, merged)}\`, then \`dehub sign\`.`;
      throw new DehubError('needs-rebase', `${subject} has a merge, ${shortId(merge)}. ${advice}`);
    }
    // What it took from the destination by a merge is no part of what it proposes.
    if (start !== undefined) from = await onto.view.newestReached(end, start);
  }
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
  const change = await totalChange(repository, from, commits, description);
  if (change) return { commits, change };
  const found = commits.length === 0 ? 'has no commit of its own' : 'has only comments and approvals';
  throw new DehubError(
    'nothing-to-do',
    `${subject} ${found}, so there is no change. \`dehub reviews\` lists the threads that have one.`,
  );
}

/** What a thread proposes for a branch. For main, that is what its page and `dehub reviews` show. */
export async function readProposal(
  clone: Clone,
  thread: { name: string; id: string },
  onto: Destination,
  description?: Buffer,
): Promise<Range> {
  let start = onto.id;
  if (onto.version === 2) start = await onto.view.newestReached(thread.id, onto.id);
  else if (onto.name === MAIN) start = (await (await viewAt(clone, onto.id)).thread(thread.id)).forkPoint;
  return readRange(clone, { start, end: thread.id, subject: `The thread ${thread.name}`, onto }, description);
}
