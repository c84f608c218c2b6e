// Where a new commit goes, and putting it there.
import type { Policy } from '../../core/formats/config/types.js';
import { type Refusal, type RefusalCode, Refused } from '../../core/refusal.js';
import { headOf } from '../../core/store/objects.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import type { Clone } from '../../view/git/clone.js';
import { identity } from '../git/identity.js';
import { fastForward, moveRef } from '../git/move-ref.js';
import { rewrittenPin, setPin } from '../setup/trust.js';
import { type Made, madeOf } from './payloads.js';
import { refusalOfNew } from './shallow.js';
import { requireGitSigner, type Signatory } from './signatory.js';
import { type NewCommit, writeCommit } from './write-objects.js';

export interface Place {
  /** `HEAD` when it is detached, as is `ref`. */
  branch: string;
  ref: string;
  /** What the ref holds; undefined if it does not exist yet. */
  tip: string | undefined;
}

export interface Committed {
  id: string;
  branch: string;
  /** The first line of its message. */
  head: string;
  made: Made;
  /** Why a remote would not take it yet. */
  refusal?: Refusal;
}

/** Faults of the commit itself, which no further signature and no fetch could mend. */
const BEYOND_REPAIR: readonly RefusalCode[] = [
  'payload-invalid',
  'unexpected-changes',
  'tree-invalid',
  'fingerprint-mismatch',
  'account-unknown',
  'key-unknown',
  'signature-invalid',
  'replay',
  'limit-exceeded',
];

export async function checkedOut(clone: Clone): Promise<Place> {
  const [branch, tip] = await Promise.all([
    clone.currentBranch(),
    clone.resolveCommit('HEAD'),
    identity(clone, 'committer'),
  ]);
  return branch === undefined ? { branch: 'HEAD', ref: 'HEAD', tip } : { branch, ref: `${BRANCHES}${branch}`, tip };
}

/** Who puts a git signature on a commit with a payload. Only version 2's main asks for one. */
export function gitSignerAt({ branch }: Place, policy: Policy, signatory: Signatory): Signatory | undefined {
  if (policy.version === 1 || branch !== MAIN) return undefined;
  requireGitSigner(signatory, policy, true);
  return signatory;
}

/** Writes a commit with a payload, and goes on as `placeWritten`. */
export async function placeCommit(clone: Clone, place: Place, commit: NewCommit, amends = false): Promise<Committed> {
  return placeWritten(clone, place, await writeCommit(clone, commit), madeOf(commit.payload), amends);
}

/** Has the verifier judge a new commit, and only then moves the ref. The rules may still deny it. */
export async function placeWritten(
  clone: Clone,
  place: Place,
  id: string,
  made: Made,
  amends: boolean,
): Promise<Committed> {
  const { branch, ref, tip } = place;
  const [parent] = (await clone.repository.commit(id)).parents;
  const pin = amends && tip ? await rewrittenPin(clone, new Map([[tip, id]])) : undefined;
  const refusal = await refusalOfNew(clone, { ref, id, branch, since: parent }, pin);
  if (refusal?.commit?.id === id && BEYOND_REPAIR.includes(refusal.code)) {
    const advice = refusal.code === 'replay' ? 'To apply it again on purpose, give it another description.' : undefined;
    throw new Refused({ ...refusal, commit: undefined, remedy: `Nothing was committed. ${advice ?? refusal.remedy}` });
  }
  const head = headOf((await clone.repository.commit(id)).message).trim();
  const move = { from: tip, to: id, reason: `commit${amends ? ' (amend)' : ''}: ${head}` };
  // On a parent that the branch has not reached yet, the work tree has to follow.
  await (amends || tip === parent ? moveRef : fastForward)(clone, ref, move);
  if (pin) await setPin(clone, pin);
  return { id, branch, head, made, refusal };
}
