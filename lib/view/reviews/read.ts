// One review as it stands. It reads a server's bare repository as well as a clone.
import type { Policy } from '../../core/formats/config/types.js';
import { listsKey } from '../../core/formats/config/types.js';
import { BRANCHES, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import type { Carrier } from '../changes/approvals.js';
import { type Person, personName, signersOf } from '../commits/people.js';
import { firstLine } from '../commits/thread-commit.js';
import { statementAt } from '../git/statement-at.js';
import type { ProjectView } from '../verdicts/project-view.js';
import { type CredentialEntry, type NoteEntry, type ReviewEntry, readEntries } from './entries.js';
import { descriptionFor, numberInDescription, reviewBranch } from './format.js';
import { bare, changeOf, proposalStanding, releaseStanding, type Standing, targetOf } from './standing.js';
import type { Comment, GivenApproval, ProjectRefs, Review, ReviewEvent, Version } from './types.js';

/** For a repository whose own branches and tags have all been admitted, as a server's have. */
export const admittedRefs = (repository: Repository): ProjectRefs => ({
  branch: (name) => repository.readRef(BRANCHES + name),
  tag: (name) => repository.readRef(TAGS + name),
});

/** Marks a key that main listed for the account once, and lists no longer. */
export function asOfToday(main: Policy, { account, key }: Person): Person {
  const isListed = account === null || listsKey(main.accounts.get(account), key);
  return isListed ? { account, key } : { account, key, withdrawn: true };
}

const written = ({ id, commit, by, note }: NoteEntry): Review['opening'] => ({
  id,
  commit,
  by,
  date: note.date,
  text: note.text.toString(),
});

const notesOf = (entries: readonly ReviewEntry[], ...kinds: NoteEntry['note']['kind'][]): NoteEntry[] =>
  entries.filter((entry): entry is NoteEntry => entry.type === 'note' && kinds.includes(entry.note.kind));

async function readVersions(view: ProjectView, target: string | undefined, later: ReviewEntry[]): Promise<Version[]> {
  const versions: Version[] = [];
  for (const entry of notesOf(later, 'version')) {
    const { code = '', note } = entry;
    const change = target ? await changeOf(view, target, code, descriptionFor(note.text, note.review)) : undefined;
    const number = versions.length + 1;
    versions.push({
      type: 'version',
      ...written(entry),
      number,
      code,
      draft: note.draft === true,
      signedText: note.text,
      change,
    });
  }
  return versions;
}

function commentOf(entry: NoteEntry, earlier: readonly ReviewEvent[]): Comment {
  const { commit, path, line, replyTo, requestsChanges, withdrawsRequest } = entry.note;
  const version = earlier.findLast((one): one is Version => one.type === 'version' && one.code === commit)?.number;
  return {
    type: 'comment',
    ...written(entry),
    version,
    ...(version !== undefined && path !== undefined && { path, line }),
    ...(replyTo && earlier.some((one) => one.type === 'comment' && one.id === replyTo) && { replyTo }),
    withdrawsRequest,
    requestsChanges: requestsChanges === true && entry.by.account !== null,
  };
}

/** None if it signs nothing that this review has proposed. */
function approvalsOf(entry: CredentialEntry, versions: readonly Version[], standing: Standing): GivenApproval[] {
  const { commit, fingerprint, signed } = entry;
  const version = versions.findLast(({ change }) => change?.fingerprint.equals(fingerprint))?.number;
  if (version === undefined && !standing.release?.fingerprint.equals(fingerprint)) return [];
  return signed.map(({ by, credential }) => {
    const applies = standing.found.approvals.some((one) => one.credential.body === credential.body);
    return { type: 'approval', commit, by, version, applies };
  });
}

function standingRequests(events: readonly ReviewEvent[]): Person[] {
  const requests = new Map<string | null, Person>();
  for (const event of events) {
    if (event.type === 'approval' || (event.type === 'comment' && event.withdrawsRequest))
      requests.delete(event.by.account);
    else if (event.type === 'comment' && event.requestsChanges) requests.set(event.by.account, event.by);
  }
  return [...requests.values()].filter(({ withdrawn }) => !withdrawn);
}

/**
 * `view` must be at a main that was admitted or has verified; the review's own commits are verified here. Undefined if the
 * branch is no review, as under version 1. Refuses one that does not verify.
 */
export async function readReview(
  view: ProjectView,
  number: number,
  tip: string,
  refs: ProjectRefs = admittedRefs(view.repository),
): Promise<Review | undefined> {
  const entries = await readEntries(view, number, tip);
  if (!entries) return undefined;
  const { opening, later } = entries;
  const main = await view.policy();
  for (const one of [opening, ...later].flatMap((entry): { by: Person }[] =>
    'signed' in entry ? entry.signed : [entry],
  ))
    one.by = asOfToday(main, one.by);

  const { branch, tag, onto: target, commit = '', text } = opening.note;
  const onto = target === undefined ? undefined : await targetOf(view, refs, target);
  const versions = await readVersions(view, onto?.id, later);
  const carriers = later.flatMap((entry): Carrier[] => {
    if (entry.type !== 'credential') return [];
    const { commit: id, type, fingerprint, signed } = entry;
    const isOurs = tag !== undefined || versions.some(({ change }) => change?.fingerprint.equals(fingerprint));
    return isOurs ? [{ id, type, fingerprint, credentials: signed.map(({ credential }) => credential) }] : [];
  });
  const claimed = notesOf(later, 'landed').flatMap(({ note }) => note.commit ?? []);
  let standing = bare('open', 'An issue: it has no code.');
  if (onto && tag !== undefined) {
    const draft = { name: tag, branch: onto.name, commit, description: text };
    standing = await releaseStanding(view, onto, draft, carriers, await refs.tag(tag));
  } else if (onto) standing = await proposalStanding(view, onto, versions, carriers, claimed);
  else if (target !== undefined) standing = bare(claimed[0] ? 'closed' : 'conflicts', `There is no branch ${target}.`);

  const lastWord = notesOf(later, 'closed', 'reopened').at(-1);
  if (lastWord?.note.kind === 'closed' && !standing.landedAs)
    standing = { ...standing, state: 'closed', summary: `Closed by ${personName(lastWord.by)}.` };

  const events: ReviewEvent[] = [];
  let { ignored } = entries;
  for (const entry of later) {
    const known = events.length;
    if (entry.type === 'credential') events.push(...approvalsOf(entry, versions, standing));
    else if (entry.note.kind === 'version') events.push(...versions.filter(({ id }) => id === entry.id));
    else if (entry.note.kind === 'comment') events.push(commentOf(entry, events));
    else if (entry.note.kind !== 'landed' || (standing.landedAs && standing.landedAs === entry.note.commit))
      events.push({ type: entry.note.kind as 'closed' | 'reopened' | 'landed', ...written(entry) });
    if (events.length === known) ignored++;
  }
  const newest = versions.at(-1);
  const comments = events.filter((event) => event.type === 'comment');
  const people = [opening, ...events].map(({ by }): [string, Person] => [personName(by), by]);
  return {
    number,
    tip,
    kind: tag !== undefined ? 'release' : branch !== undefined ? 'proposal' : 'issue',
    title: firstLine(newest ? Buffer.from(newest.text) : text),
    opener: opening.by,
    branch,
    tag,
    target,
    code: tag === undefined ? newest?.code : commit,
    ...standing,
    awaits: standing.state === 'needs-approval' ? (standing.needed?.accounts ?? []) : [],
    changesRequestedBy: standingRequests(events),
    commentCount: comments.length,
    updated: (later.findLast((entry) => entry.type === 'note') ?? opening).note.date,
    opening: written(opening),
    events,
    versions,
    comments,
    people: [...new Map(people).values()],
    ignored,
    change: newest?.change,
    fingerprint: (standing.release ?? newest?.change)?.fingerprint.toString('base64'),
    approvedBy: signersOf(standing.found.approvals).map((person) => asOfToday(main, person)),
    carriers,
  };
}

/** The review that a commit landed. Its description names one, and that review must name the commit in turn. */
export async function reviewOfCommit(
  view: ProjectView,
  commit: string,
  refs: ProjectRefs = admittedRefs(view.repository),
): Promise<Review | undefined> {
  const text = (await statementAt(view.repository, commit))?.text;
  const number = text && numberInDescription(text);
  const tip = number && (await refs.branch(reviewBranch(number)));
  const review = number && tip ? await readReview(view, number, tip, refs) : undefined;
  return review?.landedAs === commit ? review : undefined;
}
