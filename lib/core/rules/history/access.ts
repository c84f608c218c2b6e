// Step 6 of verifying a commit, and the form in which every act meets the access controls.
import type { Act, Signer } from '../../formats/config/types.js';
import { type RefusalCode, Refused } from '../../refusal.js';
import type { ObjectStore } from '../../store/object-store.js';
import type { SignedCommit } from '../model/commit.js';
import type { Judgement } from '../policy/judge.js';
import type { Signers } from './grounds.js';
import { withGrounds } from './grounds.js';

/** A commit, made or only planned, as the access controls see it. */
export function commitAct(
  repository: ObjectStore,
  branch: string,
  { kind, text, files }: Pick<SignedCommit, 'kind' | 'text' | 'files'>,
  { signers, approvers }: Pick<Act, 'signers' | 'approvers'>,
): Act {
  return {
    branch,
    payloadType: kind,
    files,
    nonFastForward: false,
    signers,
    approvers,
    text: text?.toString(),
    blobs: { size: (id) => repository.size(id), read: (id, maxBytes) => repository.blob(id, maxBytes) },
  };
}

/** What a denial says until someone explains its judgement. */
export const DENIED = { cause: 'The access controls deny it.', remedy: '`dehub check` lists the rules.' };

interface Occasion {
  code?: RefusalCode;
  /** Why the rules were asked, where that is not plain. */
  cause?: string;
  remedy?: string;
  signers?: Signers;
}

/** Turns a denial into a refusal. Every act that the rules deny ends here. */
export function requireAllowed(judgement: Judgement, occasion: Occasion = {}): void {
  if (judgement.allowed) return;
  const { code = 'access-denied', cause, remedy = DENIED.remedy, signers } = occasion;
  const refusal = { code, cause: cause ? `${cause} ${DENIED.cause}` : DENIED.cause, remedy, rule: judgement.rule };
  throw withGrounds(new Refused(refusal), { judgement, signers });
}

/** An act that edits these paths, for questions where only the paths matter. */
export function madeUpChange(branch: string, paths: readonly string[], signers: readonly Signer[]): Act {
  const files = paths.map((path) => ({
    path,
    oldMode: 0o100644,
    oldId: '1'.repeat(40),
    newMode: 0o100644,
    newId: '2'.repeat(40),
  }));
  // An approval lands only under an account's git signature, so strangers alone have none.
  const approvers = signers.some(({ kind }) => kind === 'account') ? signers : [];
  return { branch, payloadType: 'change', files, nonFastForward: false, signers, approvers };
}
