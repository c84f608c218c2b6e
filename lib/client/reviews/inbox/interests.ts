// What is new in the threads that concern one person.
import { matchesAny, type Pattern } from '../../../core/formats/config/pattern.js';
import type { Repository } from '../../../core/store/repository.js';
import { quoted } from '../../../core/text.js';
import type { TotalChange } from '../../../view/changes/total-change.js';
import type { LogEntry } from '../../../view/commits/log-entry.js';
import type { Person } from '../../../view/commits/people.js';
import { statementAt } from '../../../view/git/statement-at.js';
import { isOpen, readTimeline, type Thread } from '../../../view/reviews/thread.js';
import type { ProjectView } from '../../../view/verdicts/project-view.js';

export interface Interests {
  accounts: readonly string[];
  /** The fingerprints of the reader's own keys, which find what they signed anonymously. */
  keys: readonly string[];
  branches: readonly Pattern[];
  paths: readonly Pattern[];
  keywords: readonly string[];
}

/** A thread as it stood when it was last shown. */
export interface Seen {
  tip: string;
  state: string;
}

export interface News {
  /** Why it concerns the reader. */
  reasons: string[];
  /** The latest of the new commits, without the reader's own. Empty if only the state has changed. */
  entries: LogEntry[];
  /** How many earlier new commits were left out. */
  earlier: number;
}

const MOST_ENTRIES = 20;

export const isMine = ({ accounts, keys }: Interests, { account, key, keyNotOnMain }: Person): boolean =>
  keys.includes(key) || (account !== null && !keyNotOnMain && accounts.includes(account));

async function mentioned(
  repository: Repository,
  thread: Thread,
  keywords: readonly string[],
): Promise<string | undefined> {
  for (const { id, type, description } of keywords.length > 0 ? thread.commits : []) {
    const payload = type === 'comment' ? (await statementAt(repository, id))?.payload : undefined;
    const text = (payload?.type === 'comment' ? payload.comment : description)?.toString().toLowerCase();
    const found = keywords.find((keyword) => text?.includes(keyword.toLowerCase()));
    if (found !== undefined) return found;
  }
  return undefined;
}

export function watchedPath(proposal: TotalChange | undefined, paths: readonly Pattern[]): string | undefined {
  for (const { path } of (paths.length > 0 && proposal?.files) || []) if (matchesAny(paths, path)) return path;
  return undefined;
}

async function reasonsFor(repository: Repository, thread: Thread, interests: Interests): Promise<string[]> {
  const awaited = thread.state === 'needs-approval' ? (thread.proposal?.needed.accounts ?? []) : [];
  const branch = interests.branches.find((pattern) => pattern.matches(thread.name));
  const path = watchedPath(thread.proposal, interests.paths);
  const keyword = await mentioned(repository, thread, interests.keywords);
  return [
    awaited.some((account) => interests.accounts.includes(account)) && 'waits for your approval',
    thread.people.some((person) => isMine(interests, person)) && 'you are part of it',
    branch && `its name matches ${quoted(branch.source)}`,
    path !== undefined && `changes ${quoted(path)}`,
    keyword !== undefined && `mentions ${quoted(keyword)}`,
  ].filter((reason) => typeof reason === 'string');
}

/** `quiet` is for a thread that concerns the reader and has nothing to tell: mark it as seen, but do not show it. */
export async function newsOf(
  view: ProjectView,
  thread: Thread,
  seen: Seen | undefined,
  interests: Interests,
): Promise<News | 'quiet' | undefined> {
  if (seen?.tip === thread.tip && seen.state === thread.state) return 'quiet';
  const reasons = await reasonsFor(view.repository, thread, interests);
  if (reasons.length === 0) return undefined;
  if (!seen && !isOpen(thread)) return 'quiet';
  // After a rebase the old tip is gone, and the whole thread is new.
  const fresh = thread.commits.slice(thread.commits.findIndex(({ id }) => id === seen?.tip) + 1).map(({ id }) => id);
  const entries = (await readTimeline(view, thread, fresh.slice(-MOST_ENTRIES))).filter(
    (entry) =>
      entry.status !== 'verified' ||
      entry.signers.length === 0 ||
      !entry.signers.every((signer) => isMine(interests, signer)),
  );
  const earlier = Math.max(0, fresh.length - MOST_ENTRIES);
  const hasMoved = seen !== undefined && seen.state !== thread.state;
  return entries.length > 0 || earlier > 0 || hasMoved ? { reasons, entries, earlier } : 'quiet';
}
