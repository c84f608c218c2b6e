// The facts behind a refusal, for whoever puts it into words. No verdict depends on them.
import type { Refusal } from '../../refusal.js';
import { Refused } from '../../refusal.js';
import type { Claim, Signature } from '../model/claims.js';
import type { Counted, Form } from '../model/signers.js';
import type { Judgement } from '../policy/judge.js';

/** The valid signatures of a commit that the access controls denied, and which of them counted. */
export interface Signers {
  commit: { form: Form };
  signatures: readonly Signature<Claim>[];
  counted: Counted;
  /** Why an approval with this base is not current. */
  ended: ReadonlyMap<string, string>;
}

export interface Grounds {
  /** How the access controls came to deny an act. */
  judgement?: Judgement;
  signers?: Signers;
  /** The merge that brings in the commit at fault. */
  mergedBy?: string;
  /** The tip of the line that was being verified. */
  tip?: string;
  /** The push would take a branch off its old line. Without a `newId` it deletes the branch. */
  rewrite?: { oldId: string; newId?: string };
  /** The ref fails only because of what the push does to main. */
  onMain?: 'rewrite' | 'advance';
}

export type GroundedRefusal = Refusal & { grounds?: Grounds };

/** The refusal in an error, with more facts. Any other error stays as it is. */
export function withGrounds(error: unknown, more: Grounds): unknown {
  if (!(error instanceof Refused)) return error;
  const known: GroundedRefusal = error.refusal;
  const refusal: GroundedRefusal = { ...known, grounds: { ...known.grounds, ...more } };
  return new Refused(refusal);
}
