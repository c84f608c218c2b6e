// Rules that take a bot's word in the place of a person's.
import { countsSigners, type Policy, type SignatureFilter } from '../../../core/formats/config/types.js';
import type { RuleReference } from '../../../core/refusal.js';
import { innermost } from '../examples.js';
import { peopleAndBots } from '../holders.js';
import type { Bots } from '../meta.js';
import { turnsOnASignature } from '../needs.js';
import { listed, ruleName } from '../words.js';
import type { Warning } from './warning.js';

/** The filters that ask for agreement. One that lets any account push, or that keeps a signer out, is not among them. */
function* quorumsIn({ rules, earlyRules }: Policy): Generator<[RuleReference, SignatureFilter]> {
  for (const rule of rules.filter((each) => !turnsOnASignature(each))) {
    for (const filter of rule.filters.map(innermost).filter(countsSigners))
      if (filter.count > 1 || filter.type === 'approval') yield [rule.reference, filter];
  }
  const early = [...earlyRules.onMain, ...earlyRules.byBranch.flatMap(({ conditions }) => conditions)];
  for (const { reference, condition } of early) if (condition.count > 1) yield [reference, condition];
}

export function* botWarnings(policy: Policy, marked: Bots): Generator<Warning> {
  const { people, bots } = peopleAndBots(policy, marked);
  for (const [rule, { set, count }] of quorumsIn(policy)) {
    const counted = bots.filter((id) => typeof set === 'string' || set.includes(id));
    // A rule that wants a bot besides every person whom it names, or only bots, lets none take a person's place.
    const isMeant = typeof set !== 'string' && (count === set.length || !people.some((id) => set.includes(id)));
    if (counted.length === 0 || isMeant) continue;
    yield {
      code: 'bot-counts',
      line: rule.line,
      problem: `${ruleName(rule)} counts the bot${counted.length > 1 ? 's' : ''} ${listed(counted, 'and')}, which can stand in for a person there.`,
      advice:
        'Name only people in its "account_ids". If `dehub protect` wrote the rule, run that again without --by, once there are enough people.',
    };
  }
}
