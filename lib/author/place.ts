// Where a new commit goes, and putting it there.

import type { Clone } from '../git/clone.js';
import { headOf } from '../git/objects.js';
import { BRANCHES } from '../git/refs.js';
import type { CommitPayload } from '../payload/types.js';
import { type Refusal, type RefusalCode, Refused } from '../refusal.js';
import { setPin } from '../sync/trust.js';
import { refusalFor } from '../verify/in-clone.js';
import { fastForward } from './fast-forward.js';
import { rewrittenPin } from './judge.js';
import { identity, moveRef, type NewCommit, writeCommit } from './write-objects.js';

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
  payload: CommitPayload;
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

/** Writes a signed commit, has the verifier judge it, and only then moves the ref. The rules may still deny it. */
export async function placeCommit(clone: Clone, place: Place, commit: NewCommit, amends = false): Promise<Committed> {
  const { branch, ref, tip } = place;
  const { parent, payload } = commit;
  const id = await writeCommit(clone, commit);
  const pin = amends && tip ? await rewrittenPin(clone, new Map([[tip, id]])) : undefined;
  const refusal = await refusalFor(clone, { ref, id, branch, since: parent }, pin);
  if (refusal?.commit?.id === id && BEYOND_REPAIR.includes(refusal.code)) {
    const advice = refusal.code === 'replay' ? 'To apply it again on purpose, give it another description.' : undefined;
    throw new Refused({ ...refusal, commit: undefined, remedy: `Nothing was committed. ${advice ?? refusal.remedy}` });
  }
  const head = headOf((await clone.repository.commit(id)).message).trim();
  const move = { from: tip, to: id, reason: `commit${amends ? ' (amend)' : ''}: ${head}` };
  // On a parent that the branch has not reached yet, the work tree has to follow.
  await (amends || tip === parent ? moveRef : fastForward)(clone, ref, move);
  if (pin) await setPin(clone, pin);
  return { id, branch, head, payload, refusal };
}
