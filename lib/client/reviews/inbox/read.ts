import { UsageError } from '../../../core/errors.js';
import type { Policy } from '../../../core/formats/config/types.js';
import { quoted } from '../../../core/text.js';
import type { Clone } from '../../../view/git/clone.js';
import { type CloneProject, findThreads } from '../../../view/in-clone/threads.js';
import { readSigningSettings } from '../../keys/settings.js';
import { findSigningKeys } from '../../keys/signing-keys.js';
import type { Workspace } from '../workspace.js';
import type { Interests } from './interests.js';
import { type BranchNews, Reading, type ReviewNews } from './news.js';
import { readState, writeState } from './state.js';
import { readWatches, watchPattern } from './watches.js';

interface Inbox {
  threads: BranchNews[];
  /** Undefined in version 1. */
  reviews?: ReviewNews[];
  /** How many threads were left out, since they do not verify. */
  refused: number;
  /** Call it once the reader has seen them. */
  markRead(): void;
}

async function interestsOf(clone: Clone, policy: Policy, as: string | undefined): Promise<Interests> {
  if (as !== undefined && !policy.accounts.has(as)) {
    throw new UsageError(
      'not-found',
      `There is no account ${quoted(as)}. \`dehub account list\` shows those there are.`,
    );
  }
  const [settings, watches] = await Promise.all([readSigningSettings(clone.cwd), readWatches(clone)]);
  const account = as ?? settings.account;
  // Someone who holds the keys of several accounts, and has said which one they are, is only that one.
  const atHand = account === undefined ? await findSigningKeys(settings) : [];
  const keys = atHand.map(({ publicKey }) => publicKey.fingerprint);
  const owners = [...policy.accounts.values()].filter((one) => one.keys.some((key) => keys.includes(key.fingerprint)));
  return {
    accounts: account === undefined ? owners.map(({ id }) => id) : [account],
    keys,
    branches: watches.branch.map((source) => watchPattern('branch', source)),
    paths: watches.path.map((source) => watchPattern('path', source)),
    keywords: watches.keyword,
  };
}

/** What is new for the account `as`, or else for whoever holds the keys at hand. */
export async function readInbox(
  clone: Clone,
  project: CloneProject,
  as?: string,
  onProgress?: (commits: number) => void,
  workspace?: Workspace,
): Promise<Inbox> {
  const before = await readState(clone);
  const interests = await interestsOf(clone, await project.view.policy(), as);
  const listed = (await workspace?.list())?.reviews ?? [];
  const found = await findThreads(workspace?.withoutReviewed(project, listed) ?? project, undefined, onProgress);
  const reading = new Reading(before.seen, interests);
  const threads = await reading.ofBranches(project.view, found);
  const reviews = workspace && (await reading.ofReviews(workspace, listed));
  const run = threads.length > 0 || reviews?.length ? [{ at: new Date().toISOString(), threads, reviews }] : [];
  const markRead = (): void => writeState(clone, { seen: reading.seen, history: [...before.history, ...run] });
  return { threads, reviews, refused: found.filter(({ refusal }) => refusal).length, markRead };
}
