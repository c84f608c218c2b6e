// An audit for people to read. All of it goes to standard output, so that a saved report lacks no warning.
import { MAIN } from '../../lib/core/store/refs.js';
import { plural, printable, quoted, shorten, shortId } from '../../lib/core/text.js';
import { peopleInWords } from '../../lib/view/audit/failures.js';
import type { Agreement, Audit, AuditedCommit, Findings, NotCounted } from '../../lib/view/audit/types.js';
import { namesOf, personName } from '../../lib/view/commits/people.js';
import { effectInFull } from '../../lib/view/rules/effect/effect.js';
import { formatRefusal, refLabel } from '../../lib/view/verdicts/format-refusal.js';

const NOT_COUNTED: Record<NotCounted, string> = {
  'same-person': 'the same person',
  bot: 'a bot',
  anonymous: 'no account',
  plugin: 'only a plugin vouches for it',
  'not-on-main': 'main does not list the key',
  'not-asked-for': 'the rules do not count it here',
  'does-not-apply': 'the approval does not apply',
};

function whoAgreed({ signers }: Agreement): string {
  const counted = signers.filter(({ notCounted }) => !notCounted);
  const others = signers.flatMap(({ notCounted, ...who }) =>
    notCounted ? `${personName(who)} (${NOT_COUNTED[notCounted]})` : [],
  );
  return `${namesOf(counted)}${others.length > 0 ? `; not counted: ${[...new Set(others)].join(', ')}` : ''}`;
}

const commitLine = (commit: AuditedCommit): string =>
  `  ${shortId(commit.id)} ${quoted(shorten(commit.title, 72))}: ${whoAgreed(commit)}`;

const section = (heading: string, lines: readonly string[]): string[] => [
  '',
  `${heading}:${lines.length > 0 ? '' : ' none'}`,
  ...lines,
];

function tallyLines({ commits, tag }: Findings): string[] {
  const tally = new Map<number, number>();
  for (const { people } of commits) tally.set(people, (tally.get(people) ?? 0) + 1);
  const counts = [...tally].sort(([left], [right]) => right - left);
  const everyone = new Set(
    commits.flatMap(({ signers }) => signers.flatMap(({ account, notCounted }) => (notCounted ? [] : (account ?? [])))),
  );
  return [
    ...counts.map(([people, count]) => `  ${peopleInWords(people)}: ${plural(count, 'commit')}`),
    ...(everyone.size > 0 ? [`  Accounts that were counted: ${[...everyone].sort().join(', ')}`] : []),
    ...(tag ? [`  The tag had ${peopleInWords(tag.people)}: ${whoAgreed(tag)}`] : []),
  ];
}

function unverifiedLines({ unverified: { upTo, inRange, mergedIn } }: Findings, isCut: boolean): string[] {
  const why = isCut ? 'which this shallow clone takes on trust' : 'which the prime commit adopted as it was';
  const share = inRange > 0 ? ` The range has ${plural(inRange, 'commit')} of it.` : '';
  return [
    ...(upTo ? [`  The history up to ${shortId(upTo)}, ${why}.${share}`] : []),
    ...(mergedIn > 0
      ? [
          `  ${plural(mergedIn, 'commit')} that merges bring in. The signers of a merge agreed to what it does to the files, not to each of these.`,
        ]
      : []),
  ];
}

function findingLines(findings: Findings, { pin, prime, require: wanted }: Audit): string[] {
  const { commit, branch, since, trusts, commits, changes } = findings;
  const least = Math.max(wanted ?? 2, 2);
  return [
    `Commit  ${commit}, verified on ${branch}`,
    pin
      ? `Pin     ${pin}, which trusts ${trusts}`
      : `Pin     none: the prime commit ${prime} is believed, which trusts ${trusts}`,
    `Range   ${plural(commits.length + findings.unverified.inRange, 'commit')} after ${since}${pin && !findings.descendsFromPin ? '. The commit does not descend from the pin.' : ''}`,
    ...section('Who agreed', tallyLines(findings)),
    ...section(
      `Commits with fewer than ${least} people`,
      commits.filter(({ people }) => people < least).map(commitLine),
    ),
    ...section(
      'Changes of keys or rules',
      changes.flatMap((change) => [
        `${commitLine(change)}${change.branch === MAIN ? '' : ` (only on ${change.branch})`}`,
        ...effectInFull(change.effect).map((line) => `    ${line}`),
      ]),
    ),
    ...section('Unverified', unverifiedLines(findings, prime === null)),
  ];
}

export function printAudit(audit: Audit): void {
  const { standing, findings, warnings, failures, require: wanted } = audit;
  const passed =
    wanted === null
      ? 'No number of people was required. To check one, add --require N.'
      : `Passed: at least ${peopleInWords(wanted)} agreed to each commit of the range${findings?.tag ? ', and to the tag' : ''}.`;
  const lines = [
    `Audit of ${refLabel(standing.ref)}`,
    ...(findings ? findingLines(findings, audit) : []),
    ...(warnings.length > 0
      ? section(
          'Warnings',
          warnings.map((warning) => `  ${warning}`),
        )
      : []),
    '',
    ...(audit.passed ? [passed] : failures.map(({ text }) => `Failed: ${text}`)),
    ...(findings
      ? ['People are told apart by their accounts and keys. No tool can tell two accounts from two people.']
      : []),
  ];
  console.log(lines.map(printable).join('\n'));
  if (standing.status === 'refused') process.stderr.write(formatRefusal(standing.refusal));
}
