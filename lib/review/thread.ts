// A thread as it stands: what it proposes, who has approved that, and what it still needs.
import { MAIN } from '../git/refs.js';
import type { Approvers } from '../policy/approvers.js';
import { listed } from '../policy/words.js';
import { quoted, shellWord, shortId } from '../text.js';
import type { ProjectView } from '../verify/project-view.js';
import { type Approvals, collectApprovals, stillNeeded } from './approvals.js';
import { firstLine, readThreadCommits, type ThreadCommit } from './commits.js';
import { fitOnto } from './conflicts.js';
import { type Person, peopleIn } from './people.js';
import { type TotalChange, totalChange } from './total-change.js';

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

async function standing(
  view: ProjectView,
  change: TotalChange,
  fork: string,
  commits: ThreadCommit[],
): Promise<Standing> {
  const { repository } = view;
  const policy = await view.policy();
  const { approvals, stale } = await collectApprovals(policy, change.fingerprint, commits);
  const needed = await stillNeeded(repository, policy, change, approvals);
  const descriptionSigned =
    approvals.length > 0 || commits.some((own) => own.type === 'change' && own.description?.equals(change.description));
  const proposal: Proposal = { ...change, approvals, stale, descriptionSigned, needed, conflicts: [] };
  const as = (state: ThreadState, summary: string): Standing => ({ state, summary, proposal });

  const twin = view.findOnMain(change.fingerprint);
  if (twin !== undefined && !(await view.leadsTo(twin, fork))) {
    proposal.landedAs = twin;
    return as('landed', `Landed on ${MAIN} as ${shortId(twin)}.`);
  }
  const { conflicts, applied } = await fitOnto(repository, change, (await repository.commit(view.mainTip)).tree);
  if (applied) return as('landed', `${MAIN} already has these changes.`);
  proposal.conflicts = conflicts;
  if (conflicts.length > 0) {
    const paths = [...conflicts.slice(0, 3).map(quoted), ...(conflicts.length > 3 ? ['more'] : [])];
    return as(
      'conflicts',
      `${MAIN} has changed ${listed(paths, 'and')} too. Rebase the thread, then approve it again.`,
    );
  }
  if (twin !== undefined && change.files.count > 0) {
    return as('conflicts', `Commit ${shortId(twin)} made this very change before. Give it another description.`);
  }
  return needed.allowed
    ? as('ready', 'Has the signatures that it needs to land.')
    : as('needs-approval', needed.summary);
}

/**
 * Reads a thread against the view's main. Approvals and people are checked here; the thread's own chain is not, so
 * in a clone ask `verifyHistory` first. Refuses a branch that does not grow from the prime commit.
 */
export async function readThread(view: ProjectView, name: string, tip: string): Promise<Thread> {
  const { forkPoint, commits: ids } = await view.thread(tip);
  const commits = await readThreadCommits(view.repository, ids);
  const title = commits.find((commit) => commit.title)?.title ?? firstLine(Buffer.from(name));
  const thread = { name, tip, forkPoint, commits, title, people: await peopleIn(await view.policy(), commits) };
  if (commits.length === 0) return { ...thread, state: 'empty', summary: `Has no commit that ${MAIN} lacks.` };
  const change = await totalChange(view.repository, forkPoint, commits);
  if (!change) return { ...thread, state: 'discussion', summary: 'A discussion: it changes no files.' };
  return { ...thread, ...(await standing(view, change, forkPoint, commits)) };
}

export const STATE_LABELS: Record<ThreadState, string> = {
  empty: 'nothing new',
  discussion: 'discussion',
  'needs-approval': 'needs approval',
  ready: 'ready',
  conflicts: 'conflicts',
  landed: 'landed',
};

export const isOpen = ({ state }: Pick<Thread, 'state'>): boolean => state !== 'landed' && state !== 'empty';

export interface Step {
  purpose: string;
  commands: string[];
}

/** What someone in an up-to-date clone can do next. */
export function nextSteps({ name, state }: Pick<Thread, 'name' | 'state'>): Step[] {
  // git takes a leading dash for an option wherever the name stands, so such a thread needs a local name.
  if (name.startsWith('-')) return [];
  const word = shellWord(name);
  const enter = `git switch ${word}`;
  const push = `git push origin ${word}`;
  const steps = [{ purpose: 'Comment', commands: [enter, 'dehub comment', push] }];
  if (state === 'conflicts') {
    const rebase = [`git rebase origin/${MAIN}`, 'dehub sign', `git push --force-with-lease origin ${word}`];
    steps.push({ purpose: 'Rebase', commands: [enter, ...rebase] });
  }
  if (state === 'needs-approval' || state === 'ready') {
    steps.push({ purpose: 'Approve', commands: [`dehub approve ${word}`, push] });
    steps.push({ purpose: 'Land', commands: [`dehub combine ${word}`, `git push origin ${MAIN}`] });
  }
  return steps;
}
