// Whose signatures count for a total change, and whose no longer do. It does not matter where they were kept.

import type { Act, Signer } from '../../core/formats/config/types.js';
import { FIRST_BYTE } from '../../core/formats/payload/fingerprint.js';
import { LIMITS } from '../../core/limits.js';
import { commitAct } from '../../core/rules/history/access.js';
import { tryCredential } from '../../core/rules/history/signatures.js';
import type { Signature } from '../../core/rules/model/claims.js';
import { signersIn } from '../../core/rules/model/signers.js';
import { MAIN } from '../../core/store/refs.js';
import { quoted, shorten } from '../../core/text.js';
import type { ThreadCommit } from '../commits/thread-commit.js';
import { type Approvers, whoCouldApprove } from '../rules/approvers.js';
import { decide } from '../rules/decide.js';
import type { Destination } from './destination.js';
import type { TotalChange } from './total-change.js';

export interface Approval extends Signature {
  /** The commit that carries it. */
  commit: string;
}

/** A signature that does not count, by someone who has none that does. */
export interface StaleApproval {
  /** As the credential claims them. They have been checked unless `reason` is `key`. */
  account: string | undefined;
  pubKeyId: string;
  commit: string;
  /**
   * `changed`: it signs other files or another description. `key`: it is not valid under the policy's keys.
   * `version`: it is of the other version of the protocol. `branch`: it is for another one. `ended`: it is not current.
   */
  reason: 'changed' | 'key' | 'version' | 'branch' | 'ended';
  /** For the last three, a clause that says why. */
  detail?: string;
}

export interface Approvals {
  /** One for each key of each signer, accounts first; never more than a payload can hold. */
  approvals: Approval[];
  stale: StaleApproval[];
  /** The commits with a valid signature of this very change that does not apply here. */
  inapplicable: Set<string>;
}

/** A commit's credentials. Without a `fingerprint` they are from its header, which names none. */
export type Carrier = Pick<ThreadCommit, 'id' | 'type' | 'fingerprint' | 'credentials'>;

type Objection = Pick<StaleApproval, 'reason' | 'detail'>;

/** Why a valid signature of this very change would not count at the destination. */
async function objectionTo(
  { credential: { scope } }: Signature,
  change: TotalChange,
  onto: Destination,
): Promise<Objection | undefined> {
  if (onto.version === 1)
    return scope && { reason: 'version', detail: `${onto.name} is still under version 1 of the protocol` };
  if (!scope) return { reason: 'version', detail: 'it was given under version 1 of the protocol' };
  if (!scope.branch.equals(Buffer.from(onto.name)))
    return { reason: 'branch', detail: `it is for ${quoted(scope.branch.toString())}` };
  const { current, ended } = await onto.view.currency(onto.id, change.files, [scope.base]);
  return current.has(scope.base) ? undefined : { reason: 'ended', detail: ended.get(scope.base) };
}

/** Sorts the credentials of these commits, oldest first, by whether they count for the change at its destination. */
export async function collectApprovals(
  onto: Destination,
  change: TotalChange,
  carriers: readonly Carrier[],
): Promise<Approvals> {
  const valid = new Map<string, Approval>();
  const stale = new Map<string, StaleApproval>();
  const inapplicable = new Set<string>();
  const who = ({ account, pubKeyId }: { account?: string; pubKeyId: string }): string =>
    account === undefined ? `key ${pubKeyId}` : `account ${account}`;
  for (const { id, type, fingerprint: declared, credentials } of carriers.toReversed()) {
    const signed = declared ?? change.fingerprint;
    // In version 2, what an author signs of their own commit was never meant as an approval.
    const isAuthors = onto.version === 2 && type === 'change' && declared;
    if (type === 'comment' || signed[0] !== FIRST_BYTE.changeOrComment || isAuthors) continue;
    const isOfThis = signed.equals(change.fingerprint);
    for (const credential of credentials) {
      if (!isOfThis && stale.has(who(credential))) continue;
      const signature = await tryCredential(onto.policy, signed, credential);
      if (!signature && !declared) continue;
      let objection: Objection | undefined = { reason: signature ? 'changed' : 'key' };
      if (signature && isOfThis) {
        objection = await objectionTo(signature, change, onto);
        if (objection) inapplicable.add(id);
        else valid.set(`${signature.signer.key} ${credential.account ?? ''}`, { ...signature, commit: id });
      }
      const { account, pubKeyId } = credential;
      if (objection) stale.set(who(credential), { account, pubKeyId, commit: id, ...objection });
    }
  }
  for (const { credential } of valid.values()) stale.delete(who(credential));
  const isAnonymous = ({ signer }: Approval): number => Number(signer.kind === 'anonymous');
  const approvals = [...valid.values()].reverse().sort((left, right) => isAnonymous(left) - isAnonymous(right));
  return { approvals: approvals.slice(0, LIMITS.credentials), stale: [...stale.values()].reverse(), inapplicable };
}

function landing(
  { repository, name }: Destination,
  { description, files }: TotalChange,
  signers: Signer[],
  approvers: Signer[],
): Act {
  return commitAct(repository, name, { kind: 'change', text: description, files }, { signers, approvers });
}

/** Whether these approvals, with any that are `promised`, let the change land, and if not, whose would. */
export function stillNeeded(
  onto: Destination,
  change: TotalChange,
  approvals: readonly Signature[],
  promised: readonly Signer[] = [],
): Promise<Approvers> {
  const signers = [...signersIn(approvals), ...promised];
  return whoCouldApprove(
    onto.policy,
    landing(onto, change, signers, signers),
    onto.version === 1 ? 'signature' : 'approval',
  );
}

/** Whether the rules take the change as a plain commit with this one git signature, and no approval. */
export async function oneSignatureSuffices(onto: Destination, change: TotalChange, signer: Signer): Promise<boolean> {
  return onto.version === 2 && (await decide(onto.policy, landing(onto, change, [signer], []))).allowed;
}

/** Whose a stale approval is, and why it does not count. */
export function describeStale({ account, pubKeyId, reason, detail }: StaleApproval): string {
  const who = shorten(account ?? `anonymous ${pubKeyId}`, 100);
  if (detail) return `${who} approved, but ${detail}`;
  return reason === 'changed' ? `${who} signed another version` : `${who}: not valid under the keys on ${MAIN}`;
}
