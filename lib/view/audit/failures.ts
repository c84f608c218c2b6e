// Why an audit fails, in sentences with a next step. They quote users, so escape them.
import { inCommand, plural, shortId } from '../../core/text.js';
import type { RefStanding } from '../standing/standing.js';
import { refLabel } from '../verdicts/format-refusal.js';
import type { Failure, Findings } from './types.js';

export const peopleInWords = (count: number): string => (count === 1 ? '1 person' : `${count} people`);

/** For a ref that `dehub verify` does not pass. */
export function notVerified(standing: RefStanding): Failure {
  const name = refLabel(standing.ref);
  const because = (text: string): Failure => ({ code: 'not-verified', text });
  switch (standing.status) {
    case 'refused':
      return because(`${name} is refused [${standing.refusal.code}]. ${standing.refusal.cause}`);
    case 'merged-in':
      return because(
        `Commit ${shortId(standing.id)} is not on ${name}: it is merged in, and the rules judged only the merge. Audit ${shortId(standing.merge)}.`,
      );
    case 'unverified':
      return because(
        `${name} is unverified: it is ${standing.kept ? 'kept by' : 'older than'} the prime commit, so no rule has judged it.`,
      );
    case 'verified':
      return because(`${name} is not trusted. \`dehub verify\` says why.`);
  }
}

export function looseStart({ ref }: RefStanding): Failure {
  const text = `The range starts at ${refLabel(ref)}, which does not verify, so anyone may have put it there. Give --since a commit id that you trust.`;
  return { code: 'not-verified', text };
}

/** What `--require` asks. `pin` is the one that was given, and `isCut` says that the history under it is missing. */
export function shortfalls(findings: Findings, wanted: number, pin: string | undefined, isCut: boolean): Failure[] {
  const { commit, since, descendsFromPin, commits, tag, unverified } = findings;
  const short = commits.filter(({ people }) => people < wanted);
  const checks: [Failure['code'], unknown, string][] = [
    [
      'no-pin',
      pin === undefined,
      'There is no pin, and anyone can make up a project with any number of accounts. Ask a maintainer what `dehub trust` prints, and give that with --prime.',
    ],
    [
      'not-after-pin',
      pin !== undefined && !descendsFromPin,
      `Commit ${shortId(commit)} does not descend from the pin. For an older release, give a pin from before it with --prime.`,
    ],
    [
      'shallow',
      isCut,
      'This clone is shallow, so a spent approval or a former bot would go unseen. Run `git fetch --unshallow`.',
    ],
    [
      'empty',
      commits.length + unverified.inRange === 0,
      `There is no commit after ${shortId(since)} to audit. Give an earlier commit with --since.`,
    ],
    [
      'unverified',
      unverified.inRange > 0,
      `The range has ${plural(unverified.inRange, 'commit')} from before verifying starts. Give a later commit with --since.`,
    ],
    [
      'too-few',
      short.length > 0,
      `${plural(short.length, 'commit')} had fewer than ${peopleInWords(wanted)}. To audit only what came after the newest, give --since ${inCommand(short[0]?.id ?? '')}.`,
    ],
    ['tag-too-few', tag && tag.people < wanted, `The tag had ${peopleInWords(tag?.people ?? 0)}, and not ${wanted}.`],
  ];
  return checks.flatMap(([code, fails, text]) => (fails ? [{ code, text }] : []));
}
