// Who counts as having signed (docs/protocol.md, "Who signed").

import type { Act, Signer } from '../../formats/config/types.js';
import { MAIN } from '../../store/refs.js';
import type { Claim, Signature } from './claims.js';

/** `approved` is a plain commit with approvals in its header. */
export type Form = 'payload' | 'plain' | 'approved' | 'tag';

/** All that decides which valid signatures count. */
export interface Placement {
  form: Form;
  /** The name that it is verified for. */
  branch: string;
  /** The bases with which an approval of it is current. */
  currentBases: ReadonlySet<string>;
}

export interface Counted {
  /** Those that a `signature` filter counts, and those that an `approval` filter does. */
  signed: Signature<Claim>[];
  approved: Signature<Claim>[];
}

export function countSigners({ form, branch, currentBases }: Placement, valid: readonly Signature<Claim>[]): Counted {
  switch (form) {
    case 'tag':
      return { signed: [...valid], approved: [...valid] };
    case 'plain':
      return { signed: valid.filter(({ role }) => role === 'git'), approved: [] };
    case 'payload':
      return { signed: valid.filter(({ role }) => role !== 'git'), approved: [] };
    case 'approved': {
      // The git signer is left out: git signs again by itself in an amend, which must never be a second signature.
      const approvals = valid.filter((signature) => signature.role !== 'git');
      const current = approvals.filter(({ credential }) => credential.scope && currentBases.has(credential.scope.base));
      const approved = current.filter(({ credential }) => credential.scope?.branch.equals(Buffer.from(branch)));
      return { signed: branch === MAIN ? approved : current, approved };
    }
  }
}

export const signersIn = (signatures: readonly Signature<Claim>[]): Signer[] => signatures.map(({ signer }) => signer);

/** The part of an act that says who signed it. */
export function whoCounts({ signed, approved }: Counted): Required<Pick<Act, 'signers' | 'approvers'>> {
  return { signers: signersIn(signed), approvers: signersIn(approved) };
}
