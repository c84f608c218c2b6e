// What each branch, path and tag needs, in sentences. They quote the config, so escape them before showing them.
import { isDeepStrictEqual } from 'node:util';
import type { Policy } from '../../../core/formats/config/types.js';
import { type Probe, placeKey, probesOf, type RulePlace, subjectOf } from './places.js';
import { describeRequirement, isRefused, type Requirement, Requirements } from './requirement.js';

export interface PlaceNeed extends RulePlace {
  needs: Requirement;
  /** "main needs 2 of alice, bob and carol." */
  text: string;
}

export interface Summary {
  places: PlaceNeed[];
  /** False if the rules were too many to try every place. */
  complete: boolean;
}

export const NOT_COMPLETE = 'The rules are too many to try them all, so this is not the whole of it.';

/** Asks about every probe, and keeps the answers that no wider place has too. */
export async function distinctAnswers<Answer>(
  probes: readonly Probe[],
  ask: (probe: Probe) => Promise<Answer | undefined>,
): Promise<{ distinct: [Probe, Answer][]; complete: boolean }> {
  const answers = new Map<string, Answer | undefined>();
  for (const probe of probes) answers.set(placeKey(probe.place), await ask(probe));
  const distinct = probes.flatMap((probe): [Probe, Answer][] => {
    const answer = answers.get(placeKey(probe.place));
    const faresAlike = (other: RulePlace): boolean => isDeepStrictEqual(answers.get(placeKey(other)), answer);
    return answer === undefined || probe.coveredBy.some((group) => group.every(faresAlike)) ? [] : [[probe, answer]];
  });
  return { distinct, complete: ![...answers.values()].includes(undefined) };
}

/** With `will`, it speaks of rules that are not in force yet. */
export function needSentence(place: RulePlace, needs: Requirement, will = false): string {
  const subject = subjectOf(place);
  if (!isRefused(needs)) return `${subject} ${will ? 'will need' : 'needs'} ${describeRequirement(needs)}.`;
  if (place.kind === 'change') return `${subject} ${will ? 'will take' : 'takes'} no changes.`;
  return `${subject} ${will ? 'will be' : 'is'} refused.`;
}

/** A server is asked about one policy again and again. */
const summaries = new WeakMap<Policy, Summary>();

/** Leaves out each place that needs the same as a wider one. */
export async function whatIsNeeded(policy: Policy): Promise<Summary> {
  const known = summaries.get(policy);
  if (known) return known;
  const requirements = new Requirements(policy);
  const { probes, complete } = probesOf(policy);
  const answers = await distinctAnswers(probes, ({ act }) => requirements.of(act));
  const places = answers.distinct
    .filter(([{ unusual }, needs]) => !(unusual && isRefused(needs)))
    .map(([{ place }, needs]) => ({ ...place, needs, text: needSentence(place, needs) }));
  const summary = { places, complete: complete && answers.complete };
  summaries.set(policy, summary);
  return summary;
}

export const summarySentences = ({ places, complete }: Summary): string[] => [
  ...places.map(({ text }) => text),
  ...(complete ? [] : [NOT_COMPLETE]),
];
