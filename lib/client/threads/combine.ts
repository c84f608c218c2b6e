// Landing a thread, or any range, on a branch.
import { DehubError, UsageError } from '../../core/errors.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import { shellWord, shortId } from '../../core/text.js';
import { collectApprovals } from '../../view/changes/approvals.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { firstLine } from '../../view/commits/thread-commit.js';
import type { Clone } from '../../view/git/clone.js';
import { commitOf } from '../../view/git/revisions.js';
import { fastForward, replaceTip } from '../git/move-ref.js';
import {
  baseFor,
  findBranch,
  findThread,
  type NamedBranch,
  newestOf,
  remoteName,
  threadCommand,
  trackIfNew,
} from '../sign/branches.js';
import type { SigningOptions } from '../sign/choose-signatory.js';
import type { Dialog } from '../sign/dialog.js';
import { landChange, type Written } from '../sign/land-change.js';
import { destinationOf, type Onto, type Range, readProposal, readRange } from '../sign/ranges.js';
import { requireNothingInProgress } from '../sign/staging.js';

export interface CombineOptions extends SigningOptions {
  thread?: string;
  start?: string;
  end?: string;
  onto?: string;
}

interface Landed extends Written {
  head: string;
  change: TotalChange;
  onto: NamedBranch;
}

type Plan = Range & { branch: NamedBranch; onto: Onto; approveCommand: string };

async function planForThread(clone: Clone, given: string | undefined, branch: string, dialog: Dialog): Promise<Plan> {
  const newest = await newestOf(clone, branch);
  const thread = await findThread(clone, given, newest.name, dialog);
  const base = await baseFor(clone, newest, thread);
  const onto = await destinationOf(clone, base);
  if (base.diverged && base.remote) {
    const reset = `git reset --keep ${shellWord(remoteName(base.remote))}`;
    const landing = `\nA rebase drops approvals. So if all that yours adds is an earlier landing, run \`${reset}\` instead, and land again.`;
    throw new DehubError(
      'needs-rebase',
      `Your ${onto.name} and the remote's have diverged. On ${onto.name}, run \`git pull --rebase\` first.${onto.version === 2 ? landing : ''}`,
    );
  }
  const approveCommand = threadCommand('approve', thread.name, onto.name);
  return { ...(await readProposal(clone, thread, onto)), branch: base, onto, approveCommand };
}

async function planForRange(clone: Clone, from: string, to: string, branch: string): Promise<Plan> {
  const found = await findBranch(clone, branch);
  const [start, end] = [await commitOf(clone, from), await commitOf(clone, to)];
  const base = { ...found, id: found.local?.id ?? found.id };
  const onto = await destinationOf(clone, base);
  const range = await readRange(clone, { start, end, subject: `The range ${from}..${to}`, onto });
  const scope = onto.version === 2 && onto.name !== MAIN ? ` --onto ${shellWord(onto.name)}` : '';
  return { ...range, branch: base, onto, approveCommand: `dehub commit credential --start ${shortId(start)}${scope}` };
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
  const { branch: onto, change } = plan;
  const found = await collectApprovals(plan.onto, change, plan.commits);
  const remedy = `Nothing was made. Have them run \`${plan.approveCommand}\` and push; then fetch, and run this again.`;
  const { id, made } = await landChange(clone, { ...plan, found, remedy }, options, dialog);
  const head = firstLine(change.description);
  const from = onto.local?.id;
  const replaces = from !== undefined && !(await clone.repository.isAncestor(from, id));
  await (replaces ? replaceTip : fastForward)(clone, `${BRANCHES}${onto.name}`, {
    from,
    to: id,
    reason: `combine: ${head}`,
  });
  await trackIfNew(clone, onto);
  return { id, head, made, change, onto };
}
