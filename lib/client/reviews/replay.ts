// Putting entries that were made here on top of what others have sent meanwhile.
import { DehubError } from '../../core/errors.js';
import { changeFingerprint } from '../../core/formats/payload/fingerprint.js';
import type { CommitPayload } from '../../core/formats/payload/types.js';
import type { Person } from '../../view/commits/people.js';
import { statementAt } from '../../view/git/statement-at.js';
import { type Entries, lineOf, type ReviewEntry, readEntries } from '../../view/reviews/entries.js';
import { descriptionFor, entryId } from '../../view/reviews/format.js';
import { readReview } from '../../view/reviews/read.js';
import type { Review } from '../../view/reviews/types.js';
import { chooseSignatory } from '../sign/choose-signatory.js';
import type { Signatory } from '../sign/signatory.js';
import type { Workspace } from './workspace.js';
import { append, type Draft, type Head, noteFor, signedApproval, signedNote, writeOpening } from './write.js';

export interface Waiting extends Entries {
  /** The entries that were made here, oldest first, without the opening. */
  own: ReviewEntry[];
}

const authorOf = (entry: ReviewEntry): Person | undefined => (entry.type === 'note' ? entry.by : entry.signed[0]?.by);

const keyOf = (entry: ReviewEntry): string =>
  entry.type === 'note' ? entry.id : entry.signed.map(({ credential }) => credential.body).join();

export async function readWaiting({ view, unsent }: Workspace, number: number): Promise<Waiting | undefined> {
  const { reviews: tip, bases: base } = unsent.get(number) ?? {};
  const entries = tip === undefined ? undefined : await readEntries(view, number, tip);
  const theirs = new Set(base === undefined ? [] : await lineOf(view, base));
  return entries && { ...entries, own: entries.later.filter(({ commit }) => !theirs.has(commit)) };
}

/** Nobody signs again what somebody else wrote. */
async function signatoryFor(workspace: Workspace, entry: ReviewEntry): Promise<Signatory> {
  const { clone, view, options, dialog } = workspace;
  const { account = null, key } = authorOf(entry) ?? {};
  const chosen = await (account === null
    ? workspace.signatory()
    : chooseSignatory(clone, await view.policy(), { as: account, signWith: options.signWith }, dialog));
  if (account !== null || chosen.key === key) return chosen;
  throw new DehubError(
    'key-unusable',
    `It must be signed again by the key ${key}. Run the command that made it again.`,
  );
}

async function asItWas({ view }: Workspace, entry: ReviewEntry): Promise<Draft> {
  const statement = await statementAt(view.repository, entry.commit);
  return entry.type === 'note' && entry.code
    ? { message: statement?.text as Buffer, code: entry.code }
    : { payload: statement?.payload as CommitPayload };
}

/** Comments and approvals keep their signatures. What the remote has already is left out. */
export async function replayOnto(workspace: Workspace, waiting: Waiting, theirs: Entries, tip: string): Promise<Head> {
  const sent = new Set(theirs.later.map(keyOf));
  let head: Head = { number: theirs.opening.note.review, opening: theirs.opening.id, tip };
  for (const entry of waiting.own.filter((one) => !sent.has(keyOf(one)))) {
    const signatory = authorOf(entry)?.account === null ? ANONYMOUS : await signatoryFor(workspace, entry);
    head = await append(workspace, head, await asItWas(workspace, entry), signatory);
  }
  return head;
}

/** An anonymous entry is never a merge, and cannot move its review, so putting it elsewhere signs nothing. */
const ANONYMOUS: Signatory = {
  sign: () => Promise.reject(new DehubError('bug', 'An anonymous entry was to be signed again.')),
};

/** Whether the review proposes what was approved under its old number. A target that was rewritten changes that. */
function stillProposes({ release, change, versions }: Review, approved: Buffer, oldNumber: number): boolean {
  const text = versions.at(-1)?.signedText;
  const before = text && change && changeFingerprint(descriptionFor(text, oldNumber), change.files);
  return (release?.fingerprint ?? before)?.equals(approved) === true;
}

/** Someone else took the number. Every entry names it, so all are signed anew, and they say nothing else that is new. */
export async function renumber(workspace: Workspace, { opening, own }: Waiting): Promise<Head> {
  let head = await writeOpening(workspace, opening.note, await signatoryFor(workspace, opening));
  const ids = new Map<string | undefined, string>();
  for (const entry of own) {
    const signatory = await signatoryFor(workspace, entry);
    let draft: Draft;
    if (entry.type === 'note') {
      const message = noteFor(head, { ...entry.note, replyTo: ids.get(entry.note.replyTo) });
      ids.set(entry.id, entryId(message));
      draft = entry.code ? { message, code: entry.code } : await signedNote(message, signatory);
    } else {
      const { view, refs } = workspace;
      // An approval here was made for the version just before it.
      const review = (await readReview(view, head.number, head.tip as string, refs)) as Review;
      if (!stillProposes(review, entry.fingerprint, opening.note.review)) {
        const advice = `To read it and approve it: dehub approve ${head.number}`;
        workspace.dialog.warn(`#${head.number} is not the change that you approved, since its target moved. ${advice}`);
        continue;
      }
      draft = await signedApproval(workspace, review, signatory);
    }
    head = await append(workspace, head, draft, signatory);
  }
  return head;
}
