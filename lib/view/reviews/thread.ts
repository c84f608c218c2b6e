// A thread as it stands: what it proposes, who has approved that, and what it still needs.
import { FIRST_BYTE } from '../../core/formats/payload/fingerprint.js';
import { BRANCHES, isReviewBranch, MAIN } from '../../core/store/refs.js';
import { shortId } from '../../core/text.js';
import { type Approvals, collectApprovals, oneSignatureSuffices, stillNeeded } from '../changes/approvals.js';
import { type Destination, destinationIn } from '../changes/destination.js';
import { obstacleIn, type Progress, progressOf } from '../changes/landed.js';
import { type TotalChange, totalChange } from '../changes/total-change.js';
import type { LogEntry } from '../commits/log-entry.js';
import { readLogEntries } from '../commits/log-entry.js';
import { gitSignatureOf, type Person, peopleIn } from '../commits/people.js';
import { firstLine, readThreadCommits, type ThreadCommit } from '../commits/thread-commit.js';
import type { Approvers } from '../rules/approvers.js';
import type { ProjectView } from '../verdicts/project-view.js';

/** `empty` has no commit that main lacks: it is new, or main was moved forward over it. */
export type ThreadState = 'empty' | 'discussion' | 'needs-approval' | 'ready' | 'conflicts' | 'landed';

export interface Proposal extends TotalChange, Approvals {
  /** Whether a signature in the thread covers the description. */
  descriptionSigned: boolean;
  /** Under main's rules today. */
  needed: Approvers;
  /** The first few paths that main has changed too. */
  conflicts: string[];
  /** The commit that brought this very change to main. */
  landedAs?: string;
}

export interface Thread {
  name: string;
  tip: string;
  forkPoint: string;
  /** Its own commits, oldest first. */
  commits: ThreadCommit[];
  /** The first line of its first comment or change. */
  title: string;
  people: Person[];
  state: ThreadState;
  /** The state in a sentence. It quotes users. */
  summary: string;
  /** Undefined while there are only comments. */
  proposal?: Proposal;
}

type Standing = Pick<Thread, 'state' | 'summary' | 'proposal'>;

/** What the approvals lack. Where one git signature is enough, a member's own work lacks nothing. */
export async function needsOf(main: Destination, change: TotalChange, { approvals }: Approvals): Promise<Approvers> {
  const needed = await stillNeeded(main, change, approvals);
  if (needed.allowed) return needed;
  const newest = await main.repository.commit(change.changes.at(-1) as string);
  const signer = main.version === 2 ? (await gitSignatureOf(main.policy, newest))?.signer : undefined;
  if (signer?.kind !== 'account') return needed;
  if (await oneSignatureSuffices(main, change, signer))
    return { allowed: true, ways: [], accounts: [], summary: `Needs no approval if ${signer.account} lands it.` };
  if (!needed.accounts.includes(signer.account)) return needed;
  return { ...needed, summary: `${needed.summary} The git signature of ${signer.account} is no approval.` };
}

async function standing(
  view: ProjectView,
  change: TotalChange,
  start: string,
  commits: ThreadCommit[],
): Promise<Standing> {
  const main = destinationIn(view, MAIN, view.mainTip, await view.policy());
  const twin = view.findOnMain(change.fingerprint);
  const isTwinNew = twin !== undefined && !(await view.leadsTo(twin, start));
  const progress: Progress = isTwinNew
    ? { landed: true, landedAs: twin, conflicts: [] }
    : await progressOf(main, change);
  const { landed, landedAs, conflicts } = progress;
  // Landing ends an approval, so those of a landed change are shown as they stood before.
  const before = landedAs === undefined ? start : ((await view.repository.commit(landedAs)).parents[0] ?? start);
  const found = await collectApprovals(landed ? { ...main, id: before } : main, change, commits);
  const needed = await needsOf(main, change, found);
  const descriptionSigned =
    found.approvals.length > 0 ||
    commits.some((own) => own.type === 'change' && own.description?.equals(change.description));
  const proposal: Proposal = { ...change, ...found, descriptionSigned, needed, conflicts, landedAs };
  const as = (state: ThreadState, summary: string): Standing => ({ state, summary, proposal });

  if (landedAs) return as('landed', `Landed on ${MAIN} as ${shortId(landedAs)}.`);
  if (landed) return as('landed', `${MAIN} already has these changes.`);
  const obstacle = obstacleIn(progress, MAIN, 3);
  if (obstacle) return as('conflicts', `${obstacle}. Rebase the thread, then approve it again.`);
  if (twin !== undefined && change.files.count > 0) {
    return as('conflicts', `Commit ${shortId(twin)} made this very change before. Give it another description.`);
  }
  if (!needed.allowed) return as('needs-approval', needed.summary);
  return as('ready', main.version === 1 ? 'Has the signatures that it needs to land.' : needed.summary);
}

/** Every branch is a thread but main, those that the prime commit keeps, and version 2's review branches. */
export async function isThread(view: ProjectView, { name, id }: { name: string; id: string }): Promise<boolean> {
  if (name === MAIN || (isReviewBranch(name) && (await view.policy()).version === 2)) return false;
  return !(await view.keeps(BRANCHES + name, id));
}

export async function threadsAmong<Ref extends { name: string; id: string }>(
  view: ProjectView,
  branches: readonly Ref[],
): Promise<Ref[]> {
  const threads: Ref[] = [];
  for (const branch of branches) if (await isThread(view, branch)) threads.push(branch);
  return threads;
}

/**
 * Reads a thread against the view's main. Approvals and people are checked here; the thread's own chain is not, so
 * in a clone ask `verifyHistory` first. Refuses a branch that does not grow from the prime commit.
 */
export async function readThread(view: ProjectView, name: string, tip: string): Promise<Thread> {
  const { forkPoint, commits: ids } = await view.thread(tip);
  const commits = await readThreadCommits(view.repository, ids);
  const title = commits.find((commit) => commit.title && !commit.isMerge)?.title ?? firstLine(Buffer.from(name));
  const thread = {
    name,
    tip,
    forkPoint,
    commits,
    title,
    people: await peopleIn(view.repository, await view.policy(), commits),
  };
  if (commits.length === 0) return { ...thread, state: 'empty', summary: `Has no commit that ${MAIN} lacks.` };
  const start = commits.some(({ isMerge }) => isMerge) ? await view.newestReached(tip) : forkPoint;
  const change = await totalChange(view.repository, start, commits);
  if (!change) return { ...thread, state: 'discussion', summary: 'A discussion: it changes no files.' };
  return { ...thread, ...(await standing(view, change, start, commits)) };
}

/** These commits of a thread, with each approval marked by whether it is of the thread as it now stands. */
export async function readTimeline(
  view: ProjectView,
  thread: Thread,
  ids: readonly string[] = thread.commits.map(({ id }) => id),
): Promise<LogEntry[]> {
  const current = thread.proposal?.fingerprint.toString('base64');
  return (await readLogEntries(view, thread.name, ids)).map((entry) => {
    if (entry.status !== 'verified' || entry.type !== 'credential') return entry;
    if (Buffer.from(entry.fingerprint, 'base64')[0] === FIRST_BYTE.tag) return { ...entry, approves: 'tag' };
    return {
      ...entry,
      approves: entry.fingerprint === current && !thread.proposal?.inapplicable.has(entry.id) ? 'current' : 'stale',
    };
  });
}
