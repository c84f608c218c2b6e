// `dehub combine`, for a thread or for any range.

import { fastForward, replaceTip } from '../../lib/author/fast-forward.js';
import { DehubError, UsageError } from '../../lib/errors.js';
import { isAncestor } from '../../lib/git/ancestry.js';
import type { Clone } from '../../lib/git/clone.js';
import { BRANCHES, MAIN } from '../../lib/git/refs.js';
import { commitOf } from '../../lib/git/revisions.js';
import { type Combining, combine } from '../../lib/review/combine.js';
import { firstLine } from '../../lib/review/commits.js';
import { plural, shellWord, shortId } from '../../lib/text.js';
import { findBranch, findThread, groundFor, type Named, newestOf, pushCommand, trackIfNew } from './branches.js';
import { namesIn, payloadData, tell } from './outcome.js';
import { readProposal, readRange } from './ranges.js';
import { requireNothingInProgress } from './staging.js';

export interface CombineOptions {
  start?: string;
  end?: string;
  onto?: string;
  json?: boolean;
}

type Plan = Combining & { onto: Named };

async function planForThread(clone: Clone, given: string | undefined, branch: string): Promise<Plan> {
  const newest = await newestOf(clone, branch);
  const thread = await findThread(clone, given, newest.name);
  const onto = await groundFor(clone, newest, thread);
  if (onto.diverged) {
    throw new DehubError(
      'needs-rebase',
      `Your ${onto.name} and the remote's have diverged. On ${onto.name}, run \`git pull --rebase\` first.`,
    );
  }
  const approveCommand = `dehub approve ${shellWord(thread.name)}${onto.name === MAIN ? '' : ` --onto ${shellWord(onto.name)}`}`;
  return { ...(await readProposal(clone, thread, onto)), onto, approveCommand };
}

async function planForRange(clone: Clone, from: string, to: string, branch: string): Promise<Plan> {
  const found = await findBranch(clone, branch);
  const [start, end] = [await commitOf(clone, from), await commitOf(clone, to)];
  const range = await readRange(clone, { start, end, subject: `The range ${from}..${to}` });
  const onto = { ...found, id: found.local?.id ?? found.id };
  return { ...range, onto, approveCommand: `dehub commit credential --start ${shortId(start)}` };
}

export async function land(clone: Clone, thread: string | undefined, options: CombineOptions): Promise<void> {
  const { start, end, onto: branch = MAIN } = options;
  if (start === undefined ? end !== undefined : thread !== undefined) {
    throw new UsageError('bad-argument', 'Give either a thread, or --start REV with an optional --end REV.');
  }
  requireNothingInProgress(clone);
  const plan = await (start === undefined
    ? planForThread(clone, thread, branch)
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
  tell(options.json, {
    data: { commit: id, branch: onto.name, ...payloadData(payload) },
    lines: [
      `[${onto.name} ${shortId(id)}] ${head}`,
      `${plural(change.files.count, 'file')}, signed by ${namesIn(payload.credentials)}.`,
      `Send it: ${pushCommand(onto)}`,
    ],
  });
}
