// Which commits of a review's branch are believed, and who made them.
import type { Credential } from '../../core/formats/payload/types.js';
import { Refused } from '../../core/refusal.js';
import type { VerifiedCommit } from '../../core/rules/history/commit.js';
import { COMMIT_START_BYTES } from '../../core/store/ancestry.js';
import { BRANCHES, isReviewBranch, MAIN } from '../../core/store/refs.js';
import type { Person } from '../commits/people.js';
import type { ProjectView } from '../verdicts/project-view.js';
import { entryId, type Note, readNote, reviewBranch } from './format.js';

export interface NoteEntry {
  type: 'note';
  id: string;
  commit: string;
  by: Person;
  note: Note;
  /** A version's second parent. */
  code?: string;
}

export interface CredentialEntry {
  type: 'credential';
  commit: string;
  fingerprint: Buffer;
  signed: { by: Person; credential: Credential }[];
}

export type ReviewEntry = NoteEntry | CredentialEntry;

export interface Entries {
  opening: NoteEntry;
  /** Oldest first, without the opening and the moves. */
  later: ReviewEntry[];
  /** How many commits are no part of the review: moved here, repeated, not understood, or not their signer's to make. */
  ignored: number;
}

type Signer = VerifiedCommit['signatures'][number]['signer'];

const personOf = (signer: Signer): Person => ({
  account: signer.kind === 'account' ? signer.account : null,
  key: signer.key,
});

/**
 * No commit that verifies for a review's name changes a file, so each is judged by a config that main once had. That is
 * asked again of what a move merged in, which could otherwise have added any account to a config of its own.
 */
async function verifiedCommits(view: ProjectView, number: number, tip: string): Promise<VerifiedCommit[]> {
  const branch = reviewBranch(number);
  const commits: VerifiedCommit[] = [];
  for (const stretch of await stretchesOf(view, tip)) {
    for (const id of stretch) {
      const verdict = await view.commitVerdict(id, branch);
      if (verdict.status === 'refused') throw new Refused({ ...verdict.refusal, ref: BRANCHES + branch });
      if (verdict.status !== 'verified' || verdict.judgedBy.version === 1) return [];
      commits.push(verdict);
    }
  }
  return commits;
}

function entryOf({ commit, signatures }: VerifiedCommit): ReviewEntry | undefined {
  const { object, kind, text, fingerprint } = commit;
  if (kind === 'credential') {
    const signed = signatures.flatMap((one) =>
      one.role === 'git' ? [] : [{ by: personOf(one.signer), credential: one.credential }],
    );
    return { type: 'credential', commit: object.id, fingerprint, signed };
  }
  const note = text && readNote(text);
  const [, code] = object.parents;
  const own = signatures.filter(({ role }) => role === (code ? 'git' : 'credential'));
  const signer = (own.find((one) => one.signer.kind === 'account') ?? own[0])?.signer;
  if (!note || !signer) return undefined;
  const isInForm = note.kind === 'version' || note.kind === 'move' ? code !== undefined : kind === 'comment';
  return isInForm
    ? { type: 'note', id: entryId(text), commit: object.id, by: personOf(signer), note, code }
    : undefined;
}

function belongsTo(opening: NoteEntry, { note, by }: NoteEntry): boolean {
  if (note.opening !== opening.id || note.review !== opening.note.review || note.kind === 'opening') return false;
  if (note.kind === 'version' && opening.note.branch === undefined) return false;
  return by.account !== null || note.kind === 'comment' || (note.kind === 'closed' && by.key === opening.by.key);
}

function isOpening(entry: ReviewEntry | undefined, number: number): entry is NoteEntry {
  if (entry?.type !== 'note' || entry.note.kind !== 'opening' || entry.note.review !== number) return false;
  const { branch, tag, onto, commit } = entry.note;
  // A guest could otherwise claim the name of someone else's branch or release.
  if (onto !== undefined && entry.by.account === null) return false;
  if (tag !== undefined) return branch === undefined && onto !== undefined && commit !== undefined;
  if (branch === undefined) return onto === undefined;
  // A new version is pushed to the code's branch, unreviewed.
  return onto !== undefined && branch !== onto && branch !== MAIN && !isReviewBranch(branch);
}

/** Undefined for a branch that does not start with an opening of that number. Refuses one that does not verify. */
export async function readEntries(view: ProjectView, number: number, tip: string): Promise<Entries | undefined> {
  const [opening, ...rest] = (await verifiedCommits(view, number, tip)).map(entryOf);
  if (!isOpening(opening, number)) return undefined;
  const entries: Entries = { opening, later: [], ignored: 0 };
  const seen = new Set<string>();
  const isNew = (key: string): boolean => !seen.has(key) && Boolean(seen.add(key));
  for (const entry of rest) {
    if (entry?.type === 'credential') {
      const what = entry.fingerprint.toString('hex');
      const signed = entry.signed.filter(({ by, credential: { scope } }) =>
        isNew(JSON.stringify([what, by, scope?.base, scope?.branch.toString('hex')])),
      );
      if (signed.length > 0) entries.later.push({ ...entry, signed });
      else entries.ignored++;
    } else if (!entry || !belongsTo(opening, entry) || !isNew(entry.id)) entries.ignored++;
    else if (entry.note.kind !== 'move') entries.later.push(entry);
  }
  return entries;
}

/** Each stretch grows from a commit of main. All but the oldest start with a move. Oldest first, and not verified. */
export async function stretchesOf(view: ProjectView, tip: string): Promise<string[][]> {
  const stretches: string[][] = [];
  for (let next: string | undefined = tip; next !== undefined; ) {
    const { commits }: { commits: string[] } = await view.thread(next);
    stretches.push(commits);
    next = commits[0] && (await view.repository.commit(commits[0], COMMIT_START_BYTES)).parents[1];
  }
  return stretches.reverse();
}

export const lineOf = async (view: ProjectView, tip: string): Promise<string[]> =>
  (await stretchesOf(view, tip)).flat();
