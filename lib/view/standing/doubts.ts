// The doubts about a verdict, in sentences. They quote users, so escape them.
import { MAIN, shortName, TAGS } from '../../core/store/refs.js';
import { plural, quoted, shorten, shortId } from '../../core/text.js';
import { refLabel } from '../verdicts/format-refusal.js';
import type { RefStanding } from './standing.js';
import type { Objection } from './today.js';

const MOST_NAMED = 10;

function aboutLookAlike({ ref, lookAlike }: RefStanding): string[] {
  if (!lookAlike) return [];
  const [own, other] = [ref.startsWith(TAGS) ? refLabel(ref) : `branch ${refLabel(ref)}`, lookAlike.ref];
  const twin = `${other.startsWith(TAGS) ? 'tag' : 'branch'} ${shortName(other)}`;
  const cause = `The name of the ${own} can pass for that of the ${twin}, and a dehub server would not take the two.`;
  return [
    lookAlike.misleads
      ? `${cause} \`git clone --branch\` checks out the branch, which is not the commit that was released.`
      : cause,
  ];
}

/** A sentence for each doubt. Old tags are usually many, with one cause, so they share a line. */
export function doubtSentences(standings: readonly RefStanding[]): string[] {
  const tags = standings.filter(({ ref, today }) => today && ref.startsWith(TAGS));
  const together = tags.length > 2 ? tags : [];
  const sentences = standings.flatMap((standing) => {
    const { ref, today, disowned } = standing;
    return [
      ...(today && !together.includes(standing) ? [objectionSentence(refLabel(ref), today)] : []),
      ...(disowned ? [`A verified clone leaves out ${refLabel(ref)}. ${disowned.cause}`] : []),
      ...aboutLookAlike(standing),
    ];
  });
  const names = together.slice(0, MOST_NAMED).map(({ ref }) => shortName(ref));
  const list = [...names, ...(together.length > MOST_NAMED ? ['…'] : [])].join(', ');
  const summary = `${plural(together.length, 'tag')} verify by older rules, but today's ${MAIN} would not allow them: ${list}. \`dehub verify TAG\` says why.`;
  return together.length > 0 ? [...sentences, summary] : sentences;
}

/** One sentence and its reason, about `subject`. */
export function objectionSentence(subject: string, { cause, commit }: Objection): string {
  const what = commit ? `its commit ${shortId(commit.id)} ${quoted(shorten(commit.head, 72))}` : 'it';
  return `${subject} verifies by older rules, but today's ${MAIN} would not allow ${what}. ${cause}`;
}
