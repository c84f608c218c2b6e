// Putting an entry on top of a review. No ref moves.
import { DehubError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import type { CommitPayload } from '../../core/formats/payload/types.js';
import { type Refusal, Refused } from '../../core/refusal.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { BRANCHES } from '../../core/store/refs.js';
import type { Destination } from '../../view/changes/destination.js';
import { tagApproval } from '../../view/changes/tag-approvals.js';
import { entryId, type Note, reviewBranch, writeNote } from '../../view/reviews/format.js';
import { targetOf } from '../../view/reviews/standing.js';
import type { Review } from '../../view/reviews/types.js';
import { approvalOf } from '../sign/approve.js';
import { commentPayload } from '../sign/payloads.js';
import { makeApproval, requireGitSigner, type Signatory, signPayload } from '../sign/signatory.js';
import { writeCommit, writePlainCommit } from '../sign/write-objects.js';
import type { Workspace } from './workspace.js';

/** Where the next entry goes. A review that is being opened has no tip yet. */
export interface Head {
  number: number;
  opening: string;
  tip: string | undefined;
}

/** A payload is signed once, and can be put anywhere. A merge's signature covers its place. */
export type Draft = { payload: CommitPayload } | { message: Buffer; code: string };

export type Words = Omit<Note, 'review' | 'opening' | 'date'> & { date?: string };

export const headOfReview = ({ number, opening, tip }: Review): Head => ({ number, opening: opening.id, tip });

export function noteFor({ number, opening }: Pick<Head, 'number'> & Partial<Head>, words: Words): Buffer {
  return writeNote({ ...words, date: words.date ?? new Date().toISOString(), review: number, opening });
}

export const signedNote = async (note: Buffer, signatory: Signatory): Promise<Draft> => ({
  payload: await signPayload(commentPayload(note), signatory),
});

export async function requireTarget(workspace: Workspace, name: string): Promise<Destination> {
  const onto = await targetOf(workspace.view, workspace.refs, name);
  if (onto?.version === 2) return onto;
  if (onto) throw new DehubError('needs-rebase', `${name} is still under version 1. Bring it onto main first.`);
  const advice = 'Push it first, or name another with `dehub propose --onto BRANCH`.';
  throw new DehubError('not-found', `The project has no branch ${name} that its rules judge. ${advice}`);
}

/** A signature of what the review proposes now. */
export async function signedApproval(workspace: Workspace, review: Review, signatory: Signatory): Promise<Draft> {
  const { release, change, target = '' } = review;
  if (release) return { payload: await signPayload(tagApproval(release), signatory) };
  if (!change) throw new DehubError('nothing-to-do', `#${review.number} has no change to approve. ${review.summary}`);
  const credential = await makeApproval(await requireTarget(workspace, target), change, signatory);
  return { payload: { ...approvalOf(change), credentials: [credential] } };
}

async function tryOn(
  { clone, view }: Workspace,
  { number, tip: parent = view.mainTip }: Head,
  draft: Draft,
  gitSigner: Signatory,
): Promise<string | Refusal> {
  const { tree } = await clone.repository.commit(parent);
  const id =
    'payload' in draft
      ? await writeCommit(clone, { tree, parent, payload: draft.payload })
      : await writePlainCommit(clone, { tree, parents: [parent, draft.code], description: draft.message, gitSigner });
  const verdict = await view.commitVerdict(id, reviewBranch(number));
  return verdict.status === 'refused' ? verdict.refusal : id;
}

function orRefuse(outcome: string | Refusal, { number }: Head): string {
  if (typeof outcome === 'string') return outcome;
  throw new Refused({ ...outcome, commit: undefined, ref: BRANCHES + reviewBranch(number) });
}

/** A review runs under the config that main had when it began. This brings it under today's, and loses nothing. */
async function moved(workspace: Workspace, head: Head, code: string, signatory: Signatory): Promise<Head> {
  requireGitSigner(signatory, await workspace.view.policy(), true);
  const message = noteFor(head, { kind: 'move', text: Buffer.from(`Bring #${head.number} under today's keys`) });
  return {
    ...head,
    tip: orRefuse(await tryOn(workspace, { ...head, tip: undefined }, { message, code }, signatory), head),
  };
}

const lists = (policy: Policy, { account, key }: Signatory): boolean =>
  account === undefined ||
  Boolean(policy.accounts.get(account)?.keys.some((one) => key === undefined || one.fingerprint === key));

/** Gives the review with the entry on top. Refuses an entry that would not verify. */
export async function append(workspace: Workspace, head: Head, draft: Draft, signatory: Signatory): Promise<Head> {
  const { tip } = head;
  const today = await workspace.view.policy();
  const own = tip === undefined ? today : await policyOfCommit(workspace.view.repository, tip);
  const mayMove = tip !== undefined && own !== today && signatory.account !== undefined;
  // A git signature by an SSH key that is not listed would pass as anonymous, so this cannot wait for a refusal.
  if (!mayMove || lists(own, signatory)) {
    const outcome = await tryOn(workspace, head, draft, signatory);
    if (typeof outcome === 'string' || !mayMove) return { ...head, tip: orRefuse(outcome, head) };
  }
  const onMain = await moved(workspace, head, tip, signatory);
  return { ...head, tip: orRefuse(await tryOn(workspace, onMain, draft, signatory), head) };
}

export async function writeOpening(workspace: Workspace, words: Words, signatory: Signatory): Promise<Head> {
  const number = workspace.nextNumber();
  const note = noteFor({ number }, words);
  const head = { number, opening: entryId(note), tip: undefined };
  return append(workspace, head, await signedNote(note, signatory), signatory);
}
