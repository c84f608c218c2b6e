// The log of a clone: a commit is shown as verified only if the whole line under it verifies too.
import { type Refusal, Refused } from '../../core/refusal.js';
import type { SessionOptions } from '../../core/rules/history/session.js';
import { hasConfigAt } from '../../core/store/has-config.js';
import { MAIN } from '../../core/store/refs.js';
import { shortId } from '../../core/text.js';
import { type HistoryEntry, readHistoryEntry } from '../commits/history.js';
import { entryOf, unverifiedEntry } from '../commits/log-entry.js';
import type { Branch, Clone } from '../git/clone.js';
import { reachOf } from '../git/reach.js';
import { mergeInto } from '../git/revisions.js';
import type { RefStanding } from '../standing/standing.js';
import type { Objection } from '../standing/today.js';
import { ProjectView } from '../verdicts/project-view.js';
import { mainTips, standingsInClone } from './verify.js';

const MOST_MERGED_IN = 20;

interface LogRequest extends Pick<SessionOptions, 'onProgress'> {
  ref: string;
  id: string;
  branch: string;
  /** Leaves this commit and its ancestors out of the listing. They are verified all the same. */
  since?: string;
  skip: number;
  count: number;
}

interface Log {
  /** Newest first. */
  commits: HistoryEntry[];
  /** Whether older commits were left out for lack of room. */
  more: boolean;
  /** Why the line does not verify, if it does not. The commit at fault may be older than those listed. */
  refusal?: Refusal;
  /** Set for a branch that the prime commit keeps, of which nothing is verified. */
  kept?: true;
  /** Set for a line that is older than the prime commit, of which nothing is verified either. */
  adopted?: true;
  /** Set if the branch has the newest commit only through a merge, so that no rule has judged it. */
  mergedIn?: true;
  /** Why today's main would not allow a line that verifies. */
  today?: Objection;
}

/** A view in which as many of the line's commits as possible are on main. */
async function nearestView(clone: Clone, mains: string[], tip: string, pin: string | undefined): Promise<ProjectView> {
  const open = (id: string): Promise<ProjectView> => ProjectView.open(clone.repository, id, { pin });
  const ownCommits = (view: ProjectView): Promise<number> =>
    view.thread(tip).then(
      ({ commits }) => commits.length,
      () => Number.POSITIVE_INFINITY,
    );
  let best: ProjectView | undefined;
  let failure: unknown;
  for (const id of new Set(mains)) {
    const view = await open(id).catch((error) => {
      failure ??= error;
    });
    if (view && (!best || (view.prime === best.prime && (await ownCommits(view)) < (await ownCommits(best)))))
      best = view;
  }
  if (!best) throw failure;
  return best;
}

/** A line from before the project had a config. It is at fault only if the prime commit has not adopted it. */
async function readOldLog(view: ProjectView, request: LogRequest, refusal: Refusal): Promise<Log> {
  const { id: tip, branch, since, skip, count } = request;
  const isAdopted = async (id: string) => (await view.commitVerdict(id, branch)).status === 'unverified';
  const standing = (await isAdopted(tip)) ? { adopted: true as const } : { refusal };
  const commits: HistoryEntry[] = [];
  for (const id of (await view.log(tip, skip, count + 1)).commits) {
    if (since !== undefined && (await view.leadsTo(id, since))) break;
    if (commits.length === count) return { commits, more: true, ...standing };
    commits.push(
      await ((await isAdopted(id))
        ? readHistoryEntry(view, id, { branch }, MOST_MERGED_IN)
        : unverifiedEntry(view.repository, id, 'it is outside the history that the prime commit adopts')),
    );
  }
  return { commits, more: false, ...standing };
}

export async function readLog(clone: Clone, branches: readonly Branch[], request: LogRequest): Promise<Log> {
  const { ref, id: tip, branch, since, skip, count, onProgress } = request;
  const { repository } = clone;
  const pin = await clone.pin();
  const isTip = branches.some(({ name, id }) => name === branch && id === tip);
  // A merged-in commit stands or falls with its merge.
  const merge = isTip ? undefined : await mergeInto(clone, branch, tip);
  const top = merge ?? tip;
  const mains = [...(await mainTips(clone, branches)), ...(branch === MAIN ? [top] : [])];
  const { refs } = await standingsInClone(clone, branches, [{ ref, id: top, branch }], { mains, pin, onProgress });
  const [standing] = refs as [RefStanding];
  const refusal = standing.status === 'refused' ? standing.refusal : undefined;
  const [kept, { today }] = [standing.status === 'unverified' || undefined, standing];
  // With no commit to blame, such as when the pin is missing, no part of the line can be trusted.
  if (refusal && !refusal.commit) {
    const isOld = !(await hasConfigAt(repository, tip));
    const view = isOld && (await nearestView(clone, mains, top, pin).catch(() => undefined));
    if (view) return readOldLog(view, request, refusal);
    throw new Refused(refusal);
  }
  // On the line, the fault of a merged-in commit is its merge's.
  const blamed = refusal?.commit?.id;
  const fault = blamed && ((await reachOf(repository, top, blamed))?.merge ?? blamed);

  const view = await nearestView(clone, mains, top, pin);
  const { commits: ids } = await view.log(tip, skip, count + 1);
  const facts = { refusal, kept, today, mergedIn: merge !== undefined || undefined };
  const commits: HistoryEntry[] = [];
  for (const id of ids) {
    if (since !== undefined && (await view.leadsTo(id, since))) break;
    if (commits.length === count) return { commits, more: true, ...facts };
    if (refusal && id === fault) commits.push(await entryOf(view, id, { status: 'refused', refusal }));
    else if (fault !== undefined && !(await view.leadsTo(id, fault))) {
      commits.push(await unverifiedEntry(repository, id, `it rests on the refused commit ${shortId(fault)}`));
    } else commits.push(await readHistoryEntry(view, id, { branch, merge, kept }, MOST_MERGED_IN));
  }
  return { commits, more: false, ...facts };
}
