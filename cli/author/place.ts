// Where a new commit goes, and putting it there.

import { fastForward } from '../../lib/author/fast-forward.js';
import { rewrittenPin } from '../../lib/author/judge.js';
import { identity, moveRef, type NewCommit, writeCommit } from '../../lib/author/write-objects.js';
import type { Clone } from '../../lib/git/clone.js';
import { headOf } from '../../lib/git/objects.js';
import { BRANCHES } from '../../lib/git/refs.js';
import { type RefusalCode, Refused } from '../../lib/refusal.js';
import { setPin } from '../../lib/sync/trust.js';
import { shortId } from '../../lib/text.js';
import { refusalFor } from '../../lib/verify/in-clone.js';
import { namesIn, type Outcome, payloadData } from './outcome.js';

export interface Place {
  /** `HEAD` when it is detached, as is `ref`. */
  branch: string;
  ref: string;
  /** What the ref holds; undefined if it does not exist yet. */
  tip: string | undefined;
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
export async function placeCommit(clone: Clone, place: Place, commit: NewCommit, amends = false): Promise<Outcome> {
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
  return {
    data: { commit: id, branch, ...payloadData(payload) },
    lines: [`[${branch} ${shortId(id)}] ${head}`, `Signed by ${namesIn(payload.credentials)}.`],
    refusal,
  };
}
