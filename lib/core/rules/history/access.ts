// Step 6 of verifying a commit, and the form in which every act meets the access controls.

import type { Act, Decision } from '../../formats/config/types.js';
import { type RefusalCode, refuse } from '../../refusal.js';
import type { Repository } from '../../store/repository.js';
import type { SignedCommit } from '../model/commit.js';

/** A commit, made or only planned, as the access controls see it. */
export function commitAct(
  repository: Repository,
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

/** Turns a denial into a refusal. `context` says why the rules were asked, where that is not plain. */
export function requireAllowed(
  decision: Decision,
  context?: { code: RefusalCode; cause: string; remedy?: string },
): Decision {
  if (decision.allowed) return decision;
  const { cause, details, remedy } = decision.explain();
  const more = { details, rule: decision.rule };
  if (!context) refuse('access-denied', cause, remedy, more);
  return refuse(context.code, `${context.cause} ${cause}`, context.remedy ?? remedy, more);
}
