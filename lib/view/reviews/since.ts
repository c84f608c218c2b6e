// What is new in a review for someone who approved an earlier version of it.

import { tryCredential } from '../../core/rules/history/signatures.js';
import { type Difference, diffTrees } from '../../core/store/difference.js';
import type { TotalChange } from '../changes/total-change.js';
import type { ProjectView } from '../verdicts/project-view.js';
import type { Review, Version } from './types.js';

export interface Since {
  /** The number of the version that they approved. */
  version: number;
  /** That version as it would be on today's base, and what the newest has instead. No file means the same patch. */
  oldTree: string;
  newTree: string;
  files: Difference;
  isRedescribed: boolean;
}

/** Valid under today's keys, in this review, and for its target. */
async function lastApprovedBy(view: ProjectView, review: Review, account: string): Promise<Version | undefined> {
  const policy = await view.policy();
  for (const version of review.versions.slice(0, -1).reverse()) {
    for (const { fingerprint, credentials } of review.carriers) {
      if (!fingerprint || !version.change?.fingerprint.equals(fingerprint)) continue;
      for (const credential of credentials) {
        const isTheirs = credential.account === account && credential.scope?.branch.toString() === review.target;
        if (isTheirs && (await tryCredential(policy, fingerprint, credential))) return version;
      }
    }
  }
  return undefined;
}

/** Patch ids pass over white space, so the old change is merged onto the new base and the trees are compared. */
async function onNewBase(view: ProjectView, old: TotalChange, code: string, base: string): Promise<string | undefined> {
  if (old.start === base) return old.newTree;
  const { repository } = view;
  // With any other merge base, the merge would bring in what the old change did not show.
  const bases = (await repository.tryGit(['merge-base', '--all', base, code])).stdout.toString().trim();
  if (bases !== old.start) return undefined;
  const { status, stdout } = await repository.tryGit(['merge-tree', '--write-tree', base, code]);
  return status === 0 ? stdout.toString().trim() : undefined;
}

/** Undefined where the whole must be read: they approved no earlier version, or it does not fit the new base. */
export async function changedSince(view: ProjectView, review: Review, account: string): Promise<Since | undefined> {
  const { change } = review;
  const approved = await lastApprovedBy(view, review, account);
  if (!change?.start || !approved?.change) return undefined;
  const oldTree = await onNewBase(view, approved.change, approved.code, change.start);
  if (oldTree === undefined) return undefined;
  const { newTree, description } = change;
  const files = await diffTrees(view.repository, oldTree, newTree);
  const isRedescribed = !description.equals(approved.change.description);
  return { version: approved.number, oldTree, newTree, files, isRedescribed };
}
