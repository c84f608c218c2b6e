// The eight steps of verifying one commit (docs/protocol.md, "History").

import { diffTrees } from '../git/difference.js';
import { type Commit, headOf } from '../git/objects.js';
import type { Repository } from '../git/repository.js';
import type { Node } from '../lineage/forest.js';
import { NONE } from '../lineage/hash-index.js';
import type { Lineage } from '../lineage/lineage.js';
import { countSigners, type Signature } from '../model/claims.js';
import { readStatement, type SignedCommit, type Statement, withFiles } from '../model/commit.js';
import { isHeadOf } from '../payload/head.js';
import { decide } from '../policy/decide.js';
import { hasConfig } from '../policy/has-config.js';
import type { Act, Decision, Policy } from '../policy/types.js';
import { located, refuse } from '../refusal.js';
import { shortId } from '../text.js';
import { commitAct, requireAllowed } from './access.js';
import { checkClaims } from './credentials.js';
import { checkAdoption } from './prime.js';
import { policyOfTree, type TreePolicy, touchesPolicy } from './tree-policy.js';

/** A commit whose signatures are valid, as the access controls will see it. */
export interface AuthenticCommit {
  commit: SignedCommit;
  signatures: Signature[];
  act: Act;
  /** The policy that judges it: its parent's, or for the prime commit its own. */
  judgedBy: Policy;
}

export interface VerifiedCommit extends AuthenticCommit {
  decision: Decision;
  ownPolicy: TreePolicy;
  warnings: string[];
}

/** Steps 1 to 4, which need only the objects. `allowance` is as for `diffTrees`. */
export async function examineCommit(
  repository: Repository,
  object: Commit,
  parentTree: string | undefined,
  allowance?: number,
): Promise<SignedCommit> {
  checkOneParent(object); // 1
  const statement = readStatement(object); // 2
  checkTreeKept(statement, parentTree); // 3
  const commit = withFiles(statement, await diffTrees(repository, parentTree, object.tree, allowance));
  checkFingerprint(commit); // 4
  return commit;
}

/** Step 5. */
export async function authenticate(
  repository: Repository,
  commit: SignedCommit,
  branch: string,
  policy: Policy,
): Promise<AuthenticCommit> {
  const signatures = await checkClaims(policy, commit.claims);
  return { commit, signatures, act: commitAct(repository, branch, commit, countSigners(signatures)), judgedBy: policy };
}

/** Steps 5 to 8, for a branch name. The prime commit has no `parentPolicy`, and the parent's node is settled. */
export async function judgeCommit(
  { repository, lineage }: { repository: Repository; lineage: Lineage },
  commit: SignedCommit,
  parent: Node,
  branch: string,
  parentPolicy: TreePolicy | undefined,
): Promise<VerifiedCommit> {
  const { object, files } = commit;
  if (!parentPolicy) checkAdoption(commit);
  const governing = parentPolicy ?? (await policyOfTree(repository, object.tree));
  const { signatures, act, judgedBy } = await authenticate(repository, commit, branch, governing.policy); // 5
  const decision = requireAllowed(await decide(judgedBy, act)); // 6
  const ownPolicy = touchesPolicy(files, governing) ? await policyOfTree(repository, object.tree) : governing; // 7
  checkNoReplay(lineage, commit, parent); // 8
  const warnings = [...headWarnings(commit), ...signatures.flatMap((signature) => signature.warnings)];
  return { commit, signatures, act, judgedBy, decision, ownPolicy, warnings };
}

/** Names the commit in whatever goes wrong with it. */
export function blame({ id, message }: Commit): (error: unknown) => never {
  return (error) => {
    throw located(error, { commit: { id, head: headOf(message) } });
  };
}

/** Steps 1 to 5 for a commit by itself, to ask the rules "what if". With no config in its parent, its own judges it. */
export async function authenticateAlone(
  repository: Repository,
  id: string,
  branch: string,
): Promise<AuthenticCommit & { isPrime: boolean }> {
  const object = await repository.commit(id);
  try {
    const parent = object.parents[0] === undefined ? undefined : await repository.commit(object.parents[0]);
    const commit = await examineCommit(repository, object, parent?.tree);
    const isPrime = !parent || !(await hasConfig(repository, parent.tree));
    const { policy } = await policyOfTree(repository, isPrime ? object.tree : parent.tree);
    return { ...(await authenticate(repository, commit, branch, policy)), isPrime };
  } catch (error) {
    return blame(object)(error);
  }
}

function checkOneParent({ parents }: Commit): void {
  if (parents.length <= 1) return;
  refuse(
    'merge-commit',
    'It is a merge, and a verified history is one line of commits.',
    'After a `git pull` that merged, run `git rebase` and then `dehub sign`. To land a thread, use `dehub combine`.',
  );
}

function checkTreeKept({ object, kind }: Statement, parentTree: string | undefined): void {
  if (kind === 'change' || object.tree === parentTree) return;
  refuse(
    'unexpected-changes',
    parentTree === undefined
      ? `It is a ${kind} commit, and a project must begin with a change.`
      : `It is a ${kind} commit, yet it changes files, which its signature does not cover.`,
    'Take the files out of it, and commit them as a change with `dehub commit`.',
  );
}

function checkFingerprint({ kind, fingerprint, payload }: SignedCommit): void {
  if (fingerprint.equals(payload.fingerprint)) return;
  refuse(
    'fingerprint-mismatch',
    kind === 'change'
      ? 'Its description or its files are not the ones that were signed. An amend does this, as does a rebase over the same files.'
      : 'Its comment is not the one that was signed.',
    'If the commit is as you want it, sign it again with `dehub sign`.',
  );
}

function checkNoReplay(lineage: Lineage, { fingerprint, files }: SignedCommit, parent: Node): void {
  const earlier = files.count === 0 ? NONE : lineage.findChange(parent, fingerprint);
  if (earlier === NONE) return;
  refuse(
    'replay',
    `Commit ${shortId(lineage.id(earlier))} already made this very change, and a signature counts only once.`,
    'To apply it again on purpose, give it another description: `dehub commit --amend -m TEXT`.',
  );
}

function headWarnings({ object, payload }: SignedCommit): string[] {
  if (payload.type !== 'change' || isHeadOf(payload.description, headOf(object.message))) return [];
  return [`The first line of commit ${shortId(object.id)} is not signed, and differs from its signed description.`];
}
