// The log of a clone: a commit is shown as verified only if the whole line under it verifies too.

import type { Branch, Clone } from '../git/clone.js';
import { MAIN } from '../git/refs.js';
import { type Refusal, Refused } from '../refusal.js';
import { shortId } from '../text.js';
import { refusalIn } from '../verify/history.js';
import { mainTips, verifyInClone } from '../verify/in-clone.js';
import { ProjectView } from '../verify/project-view.js';
import type { SessionOptions } from '../verify/session.js';
import { type Entry, entryOf, unverifiedEntry } from './entries.js';

export interface LogRequest extends Pick<SessionOptions, 'onProgress'> {
  ref: string;
  id: string;
  branch: string;
  /** Leaves this commit and its ancestors out of the listing. They are verified all the same. */
  since?: string;
  skip: number;
  count: number;
}

export interface Log {
  /** Newest first. */
  commits: Entry[];
  /** Whether older commits were left out for lack of room. */
  more: boolean;
  /** Why the line does not verify, if it does not. The commit at fault may be older than those listed. */
  refusal?: Refusal;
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

export async function readLog(clone: Clone, branches: readonly Branch[], request: LogRequest): Promise<Log> {
  const { ref, id: tip, branch, since, skip, count, onProgress } = request;
  const { repository } = clone;
  const pin = await clone.pin();
  const mains = [...(await mainTips(clone, branches)), ...(branch === MAIN ? [tip] : [])];
  const refusal = refusalIn(await verifyInClone(clone, [{ ref, id: tip, branch }], { mains, pin, onProgress }));
  // With no commit to blame, such as when the pin is missing, no part of the line can be trusted.
  if (refusal && !refusal.commit) throw new Refused(refusal);
  const fault = refusal?.commit?.id;

  const view = await nearestView(clone, mains, tip, pin);
  const { commits: ids } = await view.log(tip, skip, count + 1);
  const commits: Entry[] = [];
  for (const id of ids) {
    if (since !== undefined && (await view.leadsTo(id, since))) break;
    if (commits.length === count) return { commits, more: true, refusal };
    if (refusal && id === fault) commits.push(await entryOf(view, id, { status: 'refused', refusal }));
    else if (fault !== undefined && !(await view.leadsTo(id, fault))) {
      commits.push(await unverifiedEntry(repository, id, `it rests on the refused commit ${shortId(fault)}`));
    } else commits.push(await entryOf(view, id, await view.commitVerdict(id, branch)));
  }
  return { commits, more: false, refusal };
}
