// The public API (docs/library.md). What is exported here keeps working in every later release.
export { DehubError, ERROR_CODES, type ErrorCode, UsageError } from './errors.js';
export { formatRefusal, formatRefusals } from './format-refusal.js';
export { type Difference, diffTrees } from './git/difference.js';
export { type Quarantine, Repository, withRepository } from './git/repository.js';
export type { PublicKey } from './keys/types.js';
export { LIMITS } from './limits.js';
export { hasPayload } from './payload/document.js';
export { approvalFingerprint, changeFingerprint, commentFingerprint, tagFingerprint } from './payload/fingerprint.js';
export { readApprovals, readPayload } from './payload/read.js';
export type { ApprovalScope, CommitPayload, Credential, Payload } from './payload/types.js';
export { writeApprovals, writeMessage } from './payload/write.js';
export { decide } from './policy/decide.js';
export { loadPolicy } from './policy/load.js';
export type { Account, Act, ChangedFile, Decision, Policy, ReadPolicyFile, Signer, Version } from './policy/types.js';
export { REFUSAL_CODES, type Refusal, type RefusalCode, Refused, type RuleReference } from './refusal.js';
export { admitPush } from './verify/admission.js';
export {
  type HistoryRequest,
  type RefVerdict,
  type Target,
  type Verification,
  verifyHistory,
} from './verify/history.js';
export { verifyRepository } from './verify/in-clone.js';
export { keepingLine } from './verify/kept.js';
export type { Admission, AdmissionOptions, Push, Pusher, RefUpdate } from './verify/push.js';
export { policyOfCommit } from './verify/tree-policy.js';
