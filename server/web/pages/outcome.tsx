import type { VerifiedCommit } from '../../../lib/core/rules/history/commit.js';
import { shorten } from '../../../lib/core/text.js';
import { namesOf, type Person } from '../../../lib/view/commits/people.js';
import { describeRequirement, isRefused, Requirements } from '../../../lib/view/rules/effect/requirement.js';

const MOST_FILES = 2000;
const LONGEST = 400;

/** What the rules of its day asked of a commit, and who gave it. */
export async function outcomeNotice({ judgedBy, act, commit }: VerifiedCommit, signers: readonly Person[]) {
  const unsigned = { ...act, signers: [], approvers: [] };
  const needs = commit.files.count > MOST_FILES ? undefined : await new Requirements(judgedBy).of(unsigned);
  const asked = needs && !isRefused(needs) ? `needed ${describeRequirement(needs)}` : 'passed the rules';
  return (
    <p class="notice standing good">
      On <bdi>{act.branch}</bdi>, this {shorten(asked, LONGEST)}. It was signed by {shorten(namesOf(signers), LONGEST)}.
    </p>
  );
}
