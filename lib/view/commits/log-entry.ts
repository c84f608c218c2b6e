// One commit as people read it, in a log or in a thread's timeline. What is signed and what is not are kept apart.
import type { Policy } from '../../core/formats/config/types.js';
import type { CommitPayload } from '../../core/formats/payload/types.js';
import type { Refusal, RuleReference } from '../../core/refusal.js';
import type { AuthenticCommit, PlacedCommit } from '../../core/rules/history/commit.js';
import type { Claim, Signature } from '../../core/rules/model/claims.js';
import { type Commit, headOf } from '../../core/store/objects.js';
import { MAIN } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { plural, quoted, shorten } from '../../core/text.js';
import { claimedAuthor, claimedDate } from '../git/claimed.js';
import { inUtf8 } from '../git/encoding.js';
import type { CommitVerdict, ProjectView } from '../verdicts/project-view.js';
import { type Person, personName, signersOf } from './people.js';
import { firstLine, readableText } from './thread-commit.js';

/** No payload covers these. Where there is a `gitSigner`, they are that signer's claim. */
interface Unsigned {
  head: string;
  author: string;
  date: Date | undefined;
}

/** A valid approval in a commit's header. */
export interface Approval extends Person {
  branch: string;
  base: string;
  applies: boolean;
  /** Why it does not apply. */
  reason?: string;
}

/** What is shown of any commit whose signatures are valid. */
export interface SignedEntry {
  id: string;
  type: CommitPayload['type'];
  /** The description or the comment, and its first line. A credential commit has neither. */
  text?: string;
  title?: string;
  /** In base64. */
  fingerprint: string;
  signers: Person[];
  /** How many files it changes. */
  files: number;
  /** Who put it in its place, by git's own signature. That alone may count for nothing. */
  gitSigner?: Person;
  /** The second parent of a merge. */
  merges?: string;
  unsigned: Unsigned;
}

interface VerifiedEntry extends SignedEntry {
  status: 'verified';
  /** The name that it was verified for. */
  branch: string;
  /** The rule that allowed it. */
  rule: RuleReference;
  approvals?: Approval[];
  /** In a timeline, what a credential commit approves. */
  approves?: 'current' | 'stale' | 'tag';
}

export type LogEntry =
  | VerifiedEntry
  | { id: string; status: 'unverified'; reason: string; unsigned: Unsigned }
  | { id: string; status: 'refused'; refusal: Refusal; unsigned: Unsigned };

function unsignedParts(commit: Commit): Unsigned {
  return {
    head: shorten(headOf(inUtf8(commit, commit.message.subarray(0, 4096))), 200),
    author: claimedAuthor(commit),
    date: claimedDate(commit),
  };
}

export async function unverifiedEntry(repository: Repository, id: string, reason: string): Promise<LogEntry> {
  return { id, status: 'unverified', reason, unsigned: unsignedParts(await repository.commit(id)) };
}

/** Give `main` unless the commit is on main. */
export function signedEntry(
  { commit, signatures }: AuthenticCommit,
  signers: readonly Signature<Claim>[],
  main: Policy | undefined,
): SignedEntry {
  const { object, kind, fingerprint, files } = commit;
  const text = readableText(commit);
  const [gitSigner] = signersOf(
    signatures.filter(({ role }) => role === 'git'),
    main,
  );
  const [, merges] = object.parents;
  return {
    id: object.id,
    type: kind,
    text: text?.toString(),
    title: text && firstLine(text),
    fingerprint: fingerprint.toString('base64'),
    signers: signersOf(signers, main),
    files: files.count,
    ...(gitSigner && { gitSigner }),
    ...(merges && { merges }),
    unsigned: unsignedParts(object),
  };
}

/** Undefined for a commit with no approvals in its header. */
export function approvalsOf(
  { commit, signatures, counted, ended }: PlacedCommit,
  main?: Policy,
): Approval[] | undefined {
  if (commit.form !== 'approved') return undefined;
  return signatures.flatMap((signature) => {
    const scope = signature.role === 'git' ? undefined : signature.credential.scope;
    if (!scope) return [];
    const [branch, applies] = [scope.branch.toString(), counted.approved.includes(signature)];
    const reason = applies ? undefined : (ended.get(scope.base) ?? `it is for ${quoted(shorten(branch, 200))}`);
    return signersOf([signature], main).map((person) => ({ ...person, branch, base: scope.base, applies, reason }));
  });
}

/** A sentence for each approval that does not apply. */
export function approvalNotes(approvals: readonly Approval[] = []): string[] {
  const idle = approvals.filter(({ applies }) => !applies);
  return [...new Set(idle.map((one) => `The approval of ${personName(one)} does not apply: ${one.reason}.`))];
}

/** The git signer, unless the list of signers already says all there is to say. */
export function placerOf({ gitSigner, signers }: SignedEntry): Person | undefined {
  const [only, second] = signers.map(personName);
  return gitSigner && (second !== undefined || only !== personName(gitSigner)) ? gitSigner : undefined;
}

export async function entryOf(view: ProjectView, id: string, verdict: CommitVerdict): Promise<LogEntry> {
  if (verdict.status === 'unverified') return unverifiedEntry(view.repository, id, 'verifying starts after it');
  if (verdict.status === 'refused')
    return { id, ...verdict, unsigned: unsignedParts(await view.repository.commit(id)) };
  const { branch, counted, judgement } = verdict;
  const main = branch === MAIN ? undefined : await view.policy();
  const approvals = approvalsOf(verdict, main);
  const signed = signedEntry(verdict, counted.signed, main);
  return { ...signed, status: 'verified', branch, rule: judgement.rule, ...(approvals && { approvals }) };
}

/** Each commit is judged on its own, so the line under it must have been admitted or verified. */
export async function readLogEntries(view: ProjectView, branch: string, ids: readonly string[]): Promise<LogEntry[]> {
  const entries: LogEntry[] = [];
  for (const id of ids) entries.push(await entryOf(view, id, await view.commitVerdict(id, branch)));
  return entries;
}

/** What the signers of an entry did, to follow their names. */
export function deedOf({ type, files, merges, approves }: SignedEntry & Pick<VerifiedEntry, 'approves'>): string {
  if (type === 'comment') return 'commented';
  if (type === 'change') return `${merges ? 'merged changes to' : 'changed'} ${plural(files, 'file')}`;
  if (approves === 'tag') return 'signed a tag';
  return approves === 'stale' ? 'approved another version (stale)' : 'approved';
}
