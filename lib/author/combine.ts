// Landing a thread, or any range, on a branch.

import { DehubError, UsageError } from '../errors.js';
import { isAncestor } from '../git/ancestry.js';
import type { Clone } from '../git/clone.js';
import { BRANCHES, MAIN } from '../git/refs.js';
import { commitOf } from '../git/revisions.js';
import type { ChangePayload } from '../payload/types.js';
import { type Combining, combine } from '../review/combine.js';
import { firstLine } from '../review/commits.js';
import type { TotalChange } from '../review/total-change.js';
import { shortId } from '../text.js';
import { baseFor, findBranch, findThread, type NamedBranch, newestOf, threadCommand, trackIfNew } from './branches.js';
import type { Dialog } from './dialog.js';
import { fastForward, replaceTip } from './fast-forward.js';
import { readProposal, readRange } from './ranges.js';
import { requireNothingInProgress } from './staging.js';

export interface CombineOptions {
  thread?: string;
  start?: string;
  end?: string;
  onto?: string;
}

export interface Landed {
  id: string;
  head: string;
  payload: ChangePayload;
  change: TotalChange;
  onto: NamedBranch;
}

type Plan = Combining & { onto: NamedBranch };

async function planForThread(clone: Clone, given: string | undefined, branch: string, dialog: Dialog): Promise<Plan> {
  const newest = await newestOf(clone, branch);
  const thread = await findThread(clone, given, newest.name, dialog);
  const onto = await baseFor(clone, newest, thread);
  if (onto.diverged) {
    throw new DehubError(
      'needs-rebase',
      `Your ${onto.name} and the remote's have diverged. On ${onto.name}, run \`git pull --rebase\` first.`,
    );
  }
  const approveCommand = threadCommand('approve', thread.name, onto.name);
  return { ...(await readProposal(clone, thread, onto)), onto, approveCommand };
}

async function planForRange(clone: Clone, from: string, to: string, branch: string): Promise<Plan> {
  const found = await findBranch(clone, branch);
  const [start, end] = [await commitOf(clone, from), await commitOf(clone, to)];
  const range = await readRange(clone, { start, end, subject: `The range ${from}..${to}` });
  const onto = { ...found, id: found.local?.id ?? found.id };
  return { ...range, onto, approveCommand: `dehub commit credential --start ${shortId(start)}` };
}

export async function land(clone: Clone, options: CombineOptions, dialog: Dialog): Promise<Landed> {
  const { thread, start, end, onto: branch = MAIN } = options;
  if (start === undefined ? end !== undefined : thread !== undefined) {
    throw new UsageError('bad-argument', 'Give either a thread, or --start REV with an optional --end REV.');
  }
  requireNothingInProgress(clone);
  const plan = await (start === undefined
    ? planForThread(clone, thread, branch, dialog)
    : planForRange(clone, start, end ?? 'HEAD', branch));
  const { onto, change } = plan;
  const { id, payload } = await combine(clone, plan);
  const head = firstLine(change.description);
  const from = onto.local?.id;
  const replaces = from !== undefined && !(await isAncestor(clone.repository, from, id));
  await (replaces ? replaceTip : fastForward)(clone, `${BRANCHES}${onto.name}`, {
    from,
    to: id,
    reason: `combine: ${head}`,
  });
  await trackIfNew(clone, onto);
  return { id, head, payload, change, onto };
}
