// One commit as people read it, in a log or in a thread's timeline. What is signed and what is not are kept apart.
import { claimedAuthor, claimedDate } from '../git/headers.js';
import { type Commit, headOf } from '../git/objects.js';
import { MAIN } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import type { CommitPayload } from '../payload/types.js';
import type { Refusal, RuleReference } from '../refusal.js';
import { plural, shorten } from '../text.js';
import type { CommitVerdict, ProjectView } from '../verify/project-view.js';
import { firstLine } from './commits.js';
import { type Person, signersOf } from './people.js';
import type { Thread } from './thread.js';

interface Unsigned {
  head: string;
  author: string;
  date: Date | undefined;
}

export interface VerifiedEntry {
  id: string;
  status: 'verified';
  /** The name that it was verified for. */
  branch: string;
  type: CommitPayload['type'];
  /** The description or the comment, and its first line. A credential commit has neither. */
  text?: string;
  title?: string;
  /** In base64. */
  fingerprint: string;
  signers: Person[];
  /** How many files it changes. */
  files: number;
  /** The rule that allowed it. */
  rule: RuleReference;
  /** In a timeline, what a credential commit approves. */
  approves?: 'current' | 'stale' | 'tag';
  unsigned: Unsigned;
}

export type Entry =
  | VerifiedEntry
  | { id: string; status: 'unverified'; reason: string; unsigned: Unsigned }
  | { id: string; status: 'refused'; refusal: Refusal; unsigned: Unsigned };

function unsignedParts(commit: Commit): Unsigned {
  return { head: shorten(headOf(commit.message), 200), author: claimedAuthor(commit), date: claimedDate(commit) };
}

export async function unverifiedEntry(repository: Repository, id: string, reason: string): Promise<Entry> {
  return { id, status: 'unverified', reason, unsigned: unsignedParts(await repository.commit(id)) };
}

export async function entryOf(view: ProjectView, id: string, verdict: CommitVerdict): Promise<Entry> {
  if (verdict.status === 'unverified') return unverifiedEntry(view.repository, id, 'verifying starts after it');
  if (verdict.status === 'refused')
    return { id, ...verdict, unsigned: unsignedParts(await view.repository.commit(id)) };
  const { branch, commit, counted, decision } = verdict;
  const { object, kind, text, fingerprint, files } = commit;
  return {
    id,
    status: 'verified',
    branch,
    type: kind,
    text: text?.toString(),
    title: text && firstLine(text),
    fingerprint: fingerprint.toString('base64'),
    signers: signersOf(counted.signed, branch === MAIN ? undefined : await view.policy()),
    files: files.count,
    rule: decision.rule,
    unsigned: unsignedParts(object),
  };
}

/** Each commit is judged on its own, so the line under it must have been admitted or verified. */
export async function readEntries(view: ProjectView, branch: string, ids: readonly string[]): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const id of ids) entries.push(await entryOf(view, id, await view.commitVerdict(id, branch)));
  return entries;
}

/** These commits of a thread, with each approval marked by whether it is of the thread as it now stands. */
export async function readTimeline(view: ProjectView, thread: Thread, ids: readonly string[]): Promise<Entry[]> {
  const current = thread.proposal?.fingerprint.toString('base64');
  return (await readEntries(view, thread.name, ids)).map((entry) => {
    if (entry.status !== 'verified' || entry.type !== 'credential') return entry;
    if (Buffer.from(entry.fingerprint, 'base64')[0] === 1) return { ...entry, approves: 'tag' };
    return {
      ...entry,
      approves: entry.fingerprint === current && !thread.proposal?.inapplicable.has(entry.id) ? 'current' : 'stale',
    };
  });
}

/** What the signers of an entry did, to follow their names. */
export function deedOf({ type, files, approves }: VerifiedEntry): string {
  if (type === 'comment') return 'commented';
  if (type === 'change') return `changed ${plural(files, 'file')}`;
  if (approves === 'tag') return 'signed a tag';
  return approves === 'stale' ? 'approved another version (stale)' : 'approved';
}
