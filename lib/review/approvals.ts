// Whose signatures in a thread count for its total change, and whose no longer do.

import { MAIN } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import { LIMITS } from '../limits.js';
import type { Signature } from '../model/claims.js';
import { signersIn } from '../model/signers.js';
import { type Approvers, whoCouldApprove } from '../policy/approvers.js';
import type { Policy } from '../policy/types.js';
import { shorten } from '../text.js';
import { commitAct } from '../verify/access.js';
import { tryCredential } from '../verify/signatures.js';
import type { ThreadCommit } from './commits.js';
import type { TotalChange } from './total-change.js';

export interface Approval extends Signature {
  /** The commit that carries it. */
  commit: string;
}

/** A signature that does not count, by someone who has none that does. */
export interface StaleApproval {
  /** As the credential claims them. They have been checked only if `reason` is `changed`. */
  account: string | undefined;
  pubKeyId: string;
  commit: string;
  /** `changed`: it signs other files or another description. `key`: it is not valid under the policy's keys. */
  reason: 'changed' | 'key';
}

export interface Approvals {
  /** One for each key of each signer, accounts first; never more than a payload can hold. */
  approvals: Approval[];
  stale: StaleApproval[];
}

/** Sorts the credentials of these commits by whether they are valid for `fingerprint` under `policy`. */
export async function collectApprovals(
  policy: Policy,
  fingerprint: Buffer,
  commits: readonly ThreadCommit[],
): Promise<Approvals> {
  const valid = new Map<string, Approval>();
  const stale = new Map<string, StaleApproval>();
  const who = ({ account, pubKeyId }: { account?: string; pubKeyId: string }): string =>
    account === undefined ? `key ${pubKeyId}` : `account ${account}`;
  for (const { id, type, fingerprint: signed, credentials } of commits.toReversed()) {
    if (!signed || type === 'comment' || signed[0] !== 0) continue;
    const isCurrent = signed.equals(fingerprint);
    for (const credential of credentials) {
      if (!isCurrent && stale.has(who(credential))) continue;
      const signature = await tryCredential(policy, signed, credential);
      const { account, pubKeyId } = credential;
      if (signature && isCurrent) valid.set(`${signature.signer.key} ${account ?? ''}`, { ...signature, commit: id });
      else stale.set(who(credential), { account, pubKeyId, commit: id, reason: signature ? 'changed' : 'key' });
    }
  }
  for (const { credential } of valid.values()) stale.delete(who(credential));
  const isAnonymous = ({ signer }: Approval): number => Number(signer.kind === 'anonymous');
  const approvals = [...valid.values()].reverse().sort((left, right) => isAnonymous(left) - isAnonymous(right));
  return { approvals: approvals.slice(0, LIMITS.credentials), stale: [...stale.values()].reverse() };
}

/** Whether these approvals let the change onto a branch, and if not, whose would. */
export function stillNeeded(
  repository: Repository,
  policy: Policy,
  { description, files }: TotalChange,
  approvals: readonly Signature[],
  onto: string = MAIN,
): Promise<Approvers> {
  const signers = signersIn(approvals);
  return whoCouldApprove(
    policy,
    commitAct(repository, onto, { kind: 'change', text: description, files }, { signers, approvers: signers }),
  );
}

/** Whose a stale approval is, and why it does not count. */
export function describeStale({ account, pubKeyId, reason }: StaleApproval): string {
  const who = shorten(account ?? `anonymous ${pubKeyId}`, 100);
  return reason === 'changed' ? `${who} signed another version` : `${who}: not valid under the keys on ${MAIN}`;
}
