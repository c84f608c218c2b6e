// The public API (docs/library.md). What is exported here keeps working in every later release.

export { writeApprovals, writeMessage } from './client/sign/write-message.js';
export { DehubError, ERROR_CODES, type ErrorCode, UsageError } from './core/errors.js';
export type { Account, Act, Policy, ReadPolicyFile, Signer, Version } from './core/formats/config/types.js';
export { hasPayload } from './core/formats/payload/document.js';
export {
  approvalFingerprint,
  changeFingerprint,
  commentFingerprint,
  tagFingerprint,
} from './core/formats/payload/fingerprint.js';
export { readApprovals, readPayload } from './core/formats/payload/read.js';
export type { ApprovalScope, CommitPayload, Credential, Payload } from './core/formats/payload/types.js';
export type { PublicKey } from './core/keys/types.js';
export { LIMITS } from './core/limits.js';
export { REFUSAL_CODES, type Refusal, type RefusalCode, Refused, type RuleReference } from './core/refusal.js';
export type { Admission, AdmissionOptions, Push, Pusher, RefUpdate } from './core/rules/admission/push.js';
export type { HistoryRequest, RefVerdict, Target, Verification } from './core/rules/history/history.js';
export { keepingLine } from './core/rules/history/kept.js';
export { loadPolicy } from './core/rules/policy/load.js';
export { policyOfCommit } from './core/rules/policy/tree-policy.js';
export type { ChangedFile } from './core/store/difference.js';
export { type Difference, diffTrees } from './core/store/difference.js';
export { type Quarantine, Repository, withRepository } from './core/store/repository.js';
export { admitPush } from './view/admit.js';
export { verifyRepository } from './view/in-clone/verify.js';
export type { Decision } from './view/rules/decide.js';
export { decide } from './view/rules/decide.js';
export { formatRefusal, formatRefusals } from './view/verdicts/format-refusal.js';
export { verifyHistory } from './view/verdicts/verify.js';
