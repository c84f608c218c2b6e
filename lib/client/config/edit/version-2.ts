// The edit that takes a config to version 2, and the branches that would be in the way of its rule.

import { DehubError } from '../../../core/errors.js';
import { compilePattern, matchesAny } from '../../../core/formats/config/pattern.js';
import { REVIEWS } from '../../../core/store/refs.js';
import { commaList, shellWord } from '../../../core/text.js';
import type { Draft } from './draft.js';

const REVIEW_PATTERNS = [compilePattern(`${REVIEWS}[0-9]*`)];
const COMMENT = 'Reviews only grow: nobody rewrites or deletes a review branch.';

export function raiseToVersion2(draft: Draft): void {
  draft.setVersion(2);
  if (draft.rules[0]?.comment === COMMENT) return;
  const filters = [
    { type: 'branch', patterns: REVIEW_PATTERNS },
    { type: 'commit_attributes', nonFastForward: true },
  ] as const;
  draft.insertRule(0, { action: 'deny', filters }, COMMENT);
}

/** The rule would freeze such a branch, or git could not store a review beside it. */
export function isInTheWayOfReviews(branch: string): boolean {
  return `${branch}/` === REVIEWS || matchesAny(REVIEW_PATTERNS, branch.split('/').slice(0, 2).join('/'));
}

export function requireRoomForReviews(branches: readonly { name: string; remote?: string }[]): void {
  const found = branches.filter(({ name }) => isInTheWayOfReviews(name));
  if (!found[0]) return;
  const { name, remote } = found.find((branch) => branch.remote) ?? found[0];
  const [from, to] = [shellWord(name), shellWord(`old-${name}`)];
  const rename = remote
    ? `git push ${shellWord(remote)} ${shellWord(`${remote}/${name}:refs/heads/old-${name}`)} :${from}`
    : `git branch -m ${from} ${to}`;
  const names = commaList(new Set(found.map((branch) => branch.name)));
  throw new DehubError(
    'work-in-the-way',
    `Version 2 keeps reviews on the branches ${REVIEWS}1, ${REVIEWS}2 and so on, and these are in the way: ${names}.\nRename each (\`${rename}\`), and run this again.`,
  );
}
