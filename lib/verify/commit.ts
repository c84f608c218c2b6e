// The eight steps of verifying one commit (docs/protocol.md, "History").
import { Difference, diffTrees } from '../git/difference.js';
import { type Commit, headOf } from '../git/objects.js';
import type { Repository } from '../git/repository.js';
import type { Node } from '../lineage/forest.js';
import { NONE } from '../lineage/hash-index.js';
import type { Lineage } from '../lineage/lineage.js';
import { changeFingerprint, commentFingerprint } from '../payload/fingerprint.js';
import { isHeadOf } from '../payload/head.js';
import { readCommitPayload } from '../payload/read.js';
import type { CommitPayload } from '../payload/types.js';
import { decide } from '../policy/decide.js';
import type { Act, Decision, Policy } from '../policy/types.js';
import { refuse } from '../refusal.js';
import { shortId } from '../text.js';
import { commitAct, requireAllowed } from './access.js';
import { checkCredentials, type Signature } from './credentials.js';
import { wholeMessage } from './message.js';
import { checkAdoption } from './prime.js';
import { policyOfTree, type TreePolicy, touchesPolicy } from './tree-policy.js';

/** A commit whose fingerprint is true to its content. Who signed it has not been checked. */
export interface ExaminedCommit {
  commit: Commit;
  payload: CommitPayload;
  files: Difference;
}

export interface VerifiedCommit extends ExaminedCommit {
  signatures: Signature[];
  act: Act;
  decision: Decision;
  /** The policy that judged it: its parent's, or for the prime commit its own. */
  judgedBy: Policy;
  ownPolicy: TreePolicy;
  warnings: string[];
}

/** Steps 1 to 4, which need only the objects. `allowance` is as for `diffTrees`. */
export async function examineCommit(
  repository: Repository,
  commit: Commit,
  parentTree: string | undefined,
  allowance?: number,
): Promise<ExaminedCommit> {
  checkOneParent(commit); // 1
  const payload = readCommitPayload(wholeMessage(commit)); // 2
  checkTreeKept(commit, payload, parentTree); // 3
  const files =
    payload.type === 'change' ? await diffTrees(repository, parentTree, commit.tree, allowance) : Difference.none;
  checkFingerprint(payload, files); // 4
  return { commit, payload, files };
}

/** Steps 5 to 8, for a branch name. The prime commit has no `parentPolicy`, and the parent's node is settled. */
export async function judgeCommit(
  { repository, lineage }: { repository: Repository; lineage: Lineage },
  examined: ExaminedCommit,
  parent: Node,
  branch: string,
  parentPolicy: TreePolicy | undefined,
): Promise<VerifiedCommit> {
  const { commit, payload, files } = examined;
  if (!parentPolicy) checkAdoption(commit, payload);
  const governing = parentPolicy ?? (await policyOfTree(repository, commit.tree));
  const signatures = await checkCredentials(governing.policy, payload); // 5
  const signers = signatures.map(({ signer }) => signer);
  const act = commitAct(repository, branch, payload, files, signers);
  const decision = requireAllowed(await decide(governing.policy, act)); // 6
  const ownPolicy = touchesPolicy(files, governing) ? await policyOfTree(repository, commit.tree) : governing; // 7
  checkNoReplay(lineage, examined, parent); // 8
  const warnings = [...headWarnings(examined), ...signatures.flatMap((signature) => signature.warnings)];
  return { commit, payload, files, signatures, act, decision, judgedBy: governing.policy, ownPolicy, warnings };
}

function checkOneParent({ parents }: Commit): void {
  if (parents.length <= 1) return;
  refuse(
    'merge-commit',
    'It is a merge, and a verified history is one line of commits.',
    'After a `git pull` that merged, run `git rebase` and then `dehub sign`. To land a thread, use `dehub combine`.',
  );
}

function checkTreeKept({ tree }: Commit, { type }: CommitPayload, parentTree: string | undefined): void {
  if (type === 'change' || tree === parentTree) return;
  refuse(
    'unexpected-changes',
    parentTree === undefined
      ? `It is a ${type} commit, and a project must begin with a change.`
      : `It is a ${type} commit, yet it changes files, which its signature does not cover.`,
    'Take the files out of it, and commit them as a change with `dehub commit`.',
  );
}

function checkFingerprint(payload: CommitPayload, files: Difference): void {
  if (payload.type === 'credential') return;
  const isChange = payload.type === 'change';
  const computed = isChange ? changeFingerprint(payload.description, files) : commentFingerprint(payload.comment);
  if (computed.equals(payload.fingerprint)) return;
  refuse(
    'fingerprint-mismatch',
    isChange
      ? 'Its description or its files are not the ones that were signed. An amend does this, as does a rebase over the same files.'
      : 'Its comment is not the one that was signed.',
    'If the commit is as you want it, sign it again with `dehub sign`.',
  );
}

function checkNoReplay(lineage: Lineage, { payload, files }: ExaminedCommit, parent: Node): void {
  const earlier = files.count === 0 ? NONE : lineage.findChange(parent, payload.fingerprint);
  if (earlier === NONE) return;
  refuse(
    'replay',
    `Commit ${shortId(lineage.id(earlier))} already made this very change, and a signature counts only once.`,
    'To apply it again on purpose, give it another description: `dehub commit --amend -m TEXT`.',
  );
}

function headWarnings({ commit, payload }: ExaminedCommit): string[] {
  if (payload.type !== 'change' || isHeadOf(payload.description, headOf(commit.message))) return [];
  return [`The first line of commit ${shortId(commit.id)} is not signed, and differs from its signed description.`];
}
