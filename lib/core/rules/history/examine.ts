// Steps 1 to 4 of verifying a commit (docs/protocol.md, "History"), which need only its objects.
import type { Version } from '../../formats/config/types.js';
import { hasPayload } from '../../formats/payload/document.js';
import { refuse } from '../../refusal.js';
import { type Difference, diffTrees } from '../../store/difference.js';
import type { ObjectStore } from '../../store/object-store.js';
import type { Commit } from '../../store/objects.js';
import { isReviewBranch, MAIN } from '../../store/refs.js';
import { readStatement, SignedCommit, type Statement } from '../model/commit.js';

/** Where a commit stands. */
export interface Position {
  /** Of the policy that judges it. */
  version: Version;
  /** The name that it is verified for. A merged-in commit has none. */
  branch: string | undefined;
  isPrime: boolean;
  parentTree: string | undefined;
}

export async function examineCommit(
  repository: ObjectStore,
  object: Commit,
  position: Position,
): Promise<SignedCommit> {
  const statement = examineStatement(object, position);
  return examineFiles(statement, await diffTrees(repository, position.parentTree, object.tree)); // 3
}

/** The same, for a commit whose trees have been compared already, and found well formed. */
export function examineCompared(object: Commit, position: Position, files: Difference): SignedCommit {
  return examineFiles(examineStatement(object, position), files);
}

function examineStatement(object: Commit, position: Position): Statement {
  checkParents(object, position); // 1
  const statement = readStatement(object, position.version); // 2
  checkPlainOnMain(statement, position); // 2
  checkTreeKept(statement, position); // 3
  return statement;
}

function examineFiles(statement: Statement, files: Difference): SignedCommit {
  const commit = new SignedCommit(statement, files);
  checkFingerprint(commit); // 4
  return commit;
}

function checkParents({ parents, message }: Commit, { version, isPrime }: Position): void {
  if (parents.length <= 1) return;
  if (version === 1) {
    refuse(
      'merge-commit',
      'It is a merge, and a verified history is one line of commits.',
      'If it merges main, run `git rebase origin/main`; after a `git pull` of a thread, run `git rebase`. Then run `dehub sign`. To land a thread, use `dehub combine`.',
    );
  }
  if (parents.length > 2) {
    refuse(
      'merge-commit',
      `It has ${parents.length} parents, and a merge may have two.`,
      'Merge one branch at a time.',
    );
  }
  if (isPrime) {
    refuse(
      'merge-commit',
      'It brings the first config, and is a merge.',
      'Merge first, and add the config afterwards.',
    );
  }
  if (hasPayload(message)) {
    refuse(
      'merge-commit',
      'It is a merge, and has a payload.',
      'Give it an ordinary message: `git commit --amend -S`.',
    );
  }
}

function checkPlainOnMain({ version, payload }: Statement, { branch }: Position): void {
  if (version === 1 || branch !== MAIN || payload?.type !== 'change') return;
  refuse(
    'payload-invalid',
    `It is a change with a payload. In version 2, ${MAIN} takes only changes that git has signed.`,
    'Turn your commits into such with `dehub sign`, then push again. If dehub made it, upgrade dehub first.',
  );
}

function checkTreeKept({ object, version, kind }: Statement, { parentTree, branch }: Position): void {
  if (object.tree === parentTree) return;
  if (kind !== 'change') {
    refuse(
      'unexpected-changes',
      parentTree === undefined
        ? `It is a ${kind} commit, and a project must begin with a change.`
        : `It is a ${kind} commit, yet it changes files, which its signature does not cover.`,
      `Take the files out of it, and commit them as a change with \`${version === 2 ? 'git' : 'dehub'} commit\`.`,
    );
  }
  if (version === 2 && branch !== undefined && isReviewBranch(branch)) {
    const cause = 'It changes files on a review branch, which holds only a discussion.';
    refuse('unexpected-changes', cause, 'Push the change to a branch of another name.');
  }
}

function checkFingerprint(commit: SignedCommit): void {
  if (!commit.payload || commit.fingerprint.equals(commit.payload.fingerprint)) return;
  refuse(
    'fingerprint-mismatch',
    commit.kind === 'change'
      ? 'Its description or its files are not the ones that were signed. An amend does this, as does a rebase over the same files.'
      : 'Its comment is not the one that was signed.',
    'If the commit is as you want it, sign it again with `dehub sign`.',
  );
}
