// The places whose needs differ between two policies.
import { isDeepStrictEqual } from 'node:util';
import type { Policy } from '../../../core/formats/config/types.js';
import { MAIN } from '../../../core/store/refs.js';
import { plural } from '../../../core/text.js';
import { listed } from '../words.js';
import { probesOf, type RulePlace, subjectOf } from './places.js';
import { describeRequirement, isRefused, type Quorum, type Requirement, Requirements } from './requirement.js';
import { distinctAnswers, needSentence } from './summary.js';

export interface NeedChange extends RulePlace {
  before: Requirement;
  after: Requirement;
  text: string;
}

const onlyQuorum = ({ ways, operator, plugins }: Requirement): Quorum | undefined =>
  ways.length === 1 && ways[0]?.length === 1 && !operator && plugins.length === 0 ? ways[0][0] : undefined;

/** A long list of accounts is cut short, and may read the same before and after. */
function whoDiffers(before: Requirement, after: Requirement): string {
  const [old, now] = [before, after].map(({ ways }) => new Set(ways.flat().flatMap(({ accounts }) => accounts)));
  const lacking = (from?: Set<string>, to?: Set<string>): string =>
    listed(
      [...(from ?? [])].filter((id) => !to?.has(id)),
      'and',
    );
  const [come, go] = [lacking(now, old), lacking(old, now)];
  return `${come && ` ${come} will count.`}${go && ` ${go} will no longer count.`}`;
}

function changeSentence(place: RulePlace, before: Requirement, after: Requirement): string {
  const subject = subjectOf(place);
  if (isRefused(after)) return needSentence(place, after, true);
  const now = describeRequirement(after);
  if (isRefused(before))
    return `${subject} will ${place.kind === 'change' ? 'take changes' : 'be allowed'}, and need ${now}.`;
  const [from, to] = [onlyQuorum(before), onlyQuorum(after)];
  if (from && to && !to.anyKey && isDeepStrictEqual({ ...from, count: to.count }, to)) {
    const unit = ({ approvals }: Requirement): string => (approvals ? 'approval' : 'signature');
    const old = unit(before) === unit(after) ? from.count : plural(from.count, unit(before));
    return `${subject} will need ${plural(to.count, unit(after))} instead of ${old}.`;
  }
  const old = describeRequirement(before);
  return `${subject} will need ${now} instead of ${old}.${`${old}${now}`.includes(' more') ? whoDiffers(before, after) : ''}`;
}

/** With "every account" as one thing, so that a newcomer does not show as a change to every place. */
function inGeneral(requirement: Requirement, able: readonly string[]): object {
  const general = (quorum: Quorum): object =>
    quorum.accounts.length === able.length ? { ...quorum, accounts: 'all' } : quorum;
  return { ...requirement, ways: requirement.ways.map((way) => way.map(general)) };
}

export async function needChanges(old: Policy, next: Policy): Promise<{ changes: NeedChange[]; complete: boolean }> {
  const [was, will] = [new Requirements(old), new Requirements(next)];
  const { probes, complete } = probesOf(old, next);
  const answers = await distinctAnswers(probes, async ({ act }) => {
    const [before, after] = [await was.of(act), await will.of(act)];
    return before && after && { before, after };
  });
  const changes = answers.distinct.flatMap(([{ place }, { before, after }]) => {
    const isMain = place.kind === 'change' && place.branch === MAIN && place.path === null;
    if (isDeepStrictEqual(before, after)) return [];
    if (!isMain && isDeepStrictEqual(inGeneral(before, was.able), inGeneral(after, will.able))) return [];
    return [{ ...place, before, after, text: changeSentence(place, before, after) }];
  });
  return { changes, complete: complete && answers.complete };
}
