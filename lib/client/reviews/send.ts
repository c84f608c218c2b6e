// What is made is first kept under a ref of its own, and then sent, so that a failure in between loses nothing.
import { DehubError, REFUSAL_CODES } from '../../core/errors.js';
import { BRANCHES } from '../../core/store/refs.js';
import { unsentPrefix } from '../../view/git/review-refs.js';
import { readEntries } from '../../view/reviews/entries.js';
import { reviewBranch } from '../../view/reviews/format.js';
import type { Review } from '../../view/reviews/types.js';
import { hasHeld } from './code-branch.js';
import { keptMoving, MOST_TRIES, publish, type RefSetting, setRefs, type Update } from './push.js';
import { readWaiting, renumber, replayOnto, type Waiting } from './replay.js';
import type { Unsent, Workspace } from './workspace.js';
import type { Head } from './write.js';

export const reviewRef = (number: number): string => BRANCHES + reviewBranch(number);

export const unsentRef = ({ source }: Workspace, kind: string, number: number): string =>
  `${unsentPrefix(source?.remote ?? '')}${kind}/${number}`;

/**
 * Sets the refs that are named, and deletes those that are named without an id. False if another command in this clone has
 * changed one of them meanwhile, and so holds the only copy of its entries there. The workspace then shows what it did.
 */
export async function setUnsent(workspace: Workspace, changes: readonly [number, Unsent][]): Promise<boolean> {
  const none = '0'.repeat(workspace.view.mainTip.length);
  const settings = (): RefSetting[] =>
    changes.flatMap(([number, unsent]) =>
      (Object.keys(unsent) as (keyof Unsent)[]).map((kind): RefSetting => {
        return [unsentRef(workspace, kind, number), unsent[kind], workspace.unsent.get(number)?.[kind] ?? none];
      }),
    );
  const tried = settings();
  try {
    await setRefs(workspace, tried);
  } catch (error) {
    await workspace.load();
    if (settings().join() === tried.join()) throw error;
    return false;
  }
  for (const [number, unsent] of changes) workspace.unsent.set(number, { ...workspace.unsent.get(number), ...unsent });
  return true;
}

/** For what has just been made. */
export async function keepUnsent(workspace: Workspace, number: number, unsent: Unsent): Promise<void> {
  if (await setUnsent(workspace, [[number, unsent]])) return;
  throw new DehubError('stale-ref', `Another command in this clone wrote to #${number} meanwhile. Run this again.`);
}

const NOTHING: Unsent = { reviews: undefined, bases: undefined };

/** The code's branch follows its newest version, unless that would drop commits which were never here. */
export async function codeUpdate(workspace: Workspace, branch: string, code: string): Promise<Update[]> {
  const ref = BRANCHES + branch;
  const there = workspace.theirs.get(ref);
  if (there === code) return [];
  const isSafe = there ? await hasHeld(workspace.clone, branch, code, there) : !workspace.leftOut.has(ref);
  if (isSafe) return [{ ref, to: code, replaces: true }];
  workspace.dialog.warn(
    `The remote's ${branch} has commits that yours never had, so it stays. The review has your code.`,
  );
  return [];
}

/** Gives the entries' place on top of what the remote has now. */
async function rebased(workspace: Workspace, number: number, waiting: Waiting): Promise<Head> {
  const { reviews: tip, bases: base } = workspace.unsent.get(number) ?? {};
  const published = workspace.publishedTip(number);
  const isTaken = published !== undefined || workspace.leftOut.has(reviewRef(number));
  if (base === undefined ? !isTaken : base === published) return { number, opening: waiting.opening.id, tip };
  const theirs = published && (await readEntries(workspace.view, number, published));
  if (theirs && theirs.opening.id === waiting.opening.id) return replayOnto(workspace, waiting, theirs, published);
  if (base === undefined) return renumber(workspace, waiting);
  throw new DehubError('not-found', `The remote no longer has the review #${number} that this was written for.`);
}

/** Gives the review's number, which is another if someone else took this one first. */
export async function send(workspace: Workspace, first: number): Promise<number> {
  let number = first;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const waiting = await readWaiting(workspace, number);
    if (!waiting) return number;
    const head = await rebased(workspace, number, waiting);
    if (head.tip !== workspace.unsent.get(number)?.reviews) {
      const unsent = { reviews: head.tip, bases: workspace.publishedTip(head.number) };
      const changes = new Map([[number, NOTHING] as const, [head.number, unsent] as const]);
      if (!(await setUnsent(workspace, [...changes]))) continue;
      if (head.number !== first) workspace.renumbered.set(first, head.number);
      number = head.number;
    }
    const { branch } = waiting.opening.note;
    const code = waiting.own.flatMap((entry) => (entry.type === 'note' && entry.code) || []).at(-1);
    const updates = branch && code ? await codeUpdate(workspace, branch, code) : [];
    if (head.tip !== workspace.publishedTip(number)) updates.push({ ref: reviewRef(number), to: head.tip });
    if (updates.length > 0 && !(await publish(workspace, updates))) continue;
    // What another command has added during the push goes out in the next round.
    if (workspace.unsent.get(number)?.reviews === head.tip && (await setUnsent(workspace, [[number, NOTHING]])))
      return number;
  }
  throw keptMoving(number);
}

export interface Saved {
  review: Review;
  /** False while it waits for a command that is not offline. */
  sent: boolean;
}

export const savedAs = async (workspace: Workspace, number: number): Promise<Saved> => ({
  review: await workspace.read(number),
  sent: workspace.unsent.get(number)?.reviews === undefined,
});

/** Keeps new entries, and sends them if it may. What the remote refuses is taken back, or it would hold up the next. */
export async function save(workspace: Workspace, { number, tip }: Head): Promise<Saved> {
  if (!workspace.source) {
    await publish(workspace, [{ ref: reviewRef(number), to: tip }]);
    return savedAs(workspace, number);
  }
  const { reviews, bases } = workspace.unsent.get(number) ?? {};
  await keepUnsent(workspace, number, { reviews: tip, bases: reviews ? bases : workspace.publishedTip(number) });
  if (!workspace.isOnline) return savedAs(workspace, number);
  workspace.renumbered.delete(number);
  try {
    return await savedAs(workspace, await send(workspace, number));
  } catch (error) {
    if (!(error instanceof DehubError)) throw error;
    if (REFUSAL_CODES.some((code) => code === error.code && code !== 'stale-ref')) {
      const now = workspace.renumbered.get(number);
      await setUnsent(workspace, [[number, { reviews, bases }], ...(now ? [[now, NOTHING] as [number, Unsent]] : [])]);
      throw error;
    }
    const note = 'What you made is kept. Run this again, or any other review command, to send it.';
    throw new DehubError(error.code, `${error.message}\n${note}`, { cause: error });
  }
}
