// What `dehub verify` tells.
import { BRANCHES, MAIN_REF, shortName, TAGS } from '../../lib/core/store/refs.js';
import { plural, shellWord, shortId } from '../../lib/core/text.js';
import { namesOf } from '../../lib/view/commits/people.js';
import { ruleName } from '../../lib/view/rules/words.js';
import type { Evidence } from '../../lib/view/standing/evidence.js';
import type { RefStanding, Standings, Strictness } from '../../lib/view/standing/standing.js';
import { passes } from '../../lib/view/standing/standing.js';
import { formatRefusals, refLabel } from '../../lib/view/verdicts/format-refusal.js';
import { note, say, warn } from '../terminal/say.js';

type Shown = RefStanding & { evidence?: Evidence };

const MOST_KEPT_SHOWN = 10;

function evidenceLines(ref: string, { commit, branch, signers, rule, needed }: Evidence): string[] {
  return [
    `  Signed by ${namesOf(signers)}.`,
    `  ${needed === null ? 'Allowed by' : `The rules needed ${needed}. It is allowed by`} ${ruleName(rule)}.`,
    `  ${ref.startsWith(TAGS) ? `It tags commit ${commit}, which` : 'The commit'} is on ${branch}.`,
  ];
}

function linesOf(standing: Shown, strictness: Strictness): string[] {
  const subject = `${refLabel(standing.ref)} (${shortId(standing.id)})`;
  if (standing.status === 'refused') return [];
  if (standing.status === 'merged-in') {
    const branch = refLabel(standing.ref);
    return [`merged in ${shortId(standing.id)}: it is not on ${branch} itself`];
  }
  if (standing.status === 'unverified')
    return [`unverified ${subject}: ${standing.kept ? 'kept by' : 'older than'} the prime commit`];
  const word = passes(standing, strictness) ? 'verified' : 'not trusted:';
  const { ref, evidence } = standing;
  if (!evidence) return [`${word} ${subject}`];
  // A host can drop a release's tag, and offer a branch of that name, which `git checkout` then takes.
  const mayPassForTag = ref.startsWith(BRANCHES) && ref !== MAIN_REF && !strictness.meansBranch;
  return [
    `${word} ${subject}`,
    ...(mayPassForTag ? ['  This is a branch, and not a tag.'] : []),
    ...evidenceLines(ref, evidence),
  ];
}

export function printVerdicts(
  { refs, prime, pin, commits, warnings, verified }: Omit<Standings, 'refs'> & { refs: Shown[]; pin: string | null },
  strictness: Strictness,
): void {
  const kept = refs.filter((standing) => 'kept' in standing);
  const unlisted = new Set(kept.slice(MOST_KEPT_SHOWN));
  for (const line of refs.flatMap((standing) => (unlisted.has(standing) ? [] : linesOf(standing, strictness))))
    say(line);
  if (unlisted.size > 0) say(`unverified ${plural(unlisted.size, 'more kept ref')}, which --json lists`);
  const refusals = refs.flatMap((standing) => (standing.status === 'refused' ? standing.refusal : []));
  process.stderr.write(formatRefusals(refusals));
  for (const warning of warnings) warn(warning);
  if (prime)
    say(`Prime commit ${prime}${pin === null ? ' (not pinned: see `dehub trust`)' : pin === prime ? ' (pinned)' : ''}`);
  if (pin !== null && pin !== prime && (prime || refusals.length === 0)) say(`Pin ${pin}`);
  if (verified) say(commits === 0 ? 'No new commits to check.' : `Checked ${plural(commits, 'commit')}.`);
  else if (refusals.length === 0) note(whyNot(refs, { ...strictness, strict: false }));
}

function whyNot(refs: readonly Shown[], strictness: Strictness): string {
  const failing = refs.find((standing) => !passes(standing, strictness));
  if (!failing) return 'dehub: With --strict, the warnings above are a failure.';
  if (failing.status === 'merged-in')
    return `dehub: That is not "verified". To verify the merge: dehub verify ${shortId(failing.merge)}`;
  if (failing.status === 'unverified')
    return `dehub: That is not "verified": nobody has signed for ${refLabel(failing.ref)} under the project's rules.`;
  if (!failing.lookAlike?.misleads) return 'dehub: That is not "verified": see the warning above.';
  const name = shellWord(shortName(failing.lookAlike.ref));
  return `dehub: For the release, run \`git switch --detach refs/tags/${name}\`. If you do mean the branch, add --branch with its name.`;
}
