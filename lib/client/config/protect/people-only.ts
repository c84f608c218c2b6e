// "Any 2 accounts" would let a bot stand in for a person, and the protocol knows nothing of bots. So in a project that has
// one, `dehub protect` names the people instead, and `dehub account` keeps those lists up to date.
import { isDeepStrictEqual } from 'node:util';
import { countsSigners } from '../../../core/formats/config/types.js';
import { loadPolicy } from '../../../core/rules/policy/load.js';
import { peopleAndBots } from '../../../view/rules/holders.js';
import { listed } from '../../../view/rules/words.js';
import type { Draft } from '../edit/draft.js';
import { isMarked } from './rules.js';

/** Ends the comment of a rule whose list of accounts stands for "every person". */
export const PEOPLE_ONLY = ' (every account but the bots)';

export interface Members {
  people: string[];
  bots: string[];
}

export async function membersOf(draft: Draft): Promise<Members> {
  return peopleAndBots(await loadPolicy(draft.read), draft.bots);
}

export function peopleOnlyNote({ people, bots }: Members): string {
  const which = bots.length > 1 ? 'are bots' : 'is a bot';
  return `${listed(bots, 'and')} ${which}, so the rule names the people: ${listed(people, 'and')}. \`dehub account\` keeps that list up to date.`;
}

/**
 * Makes the protections that count everyone count the people of `after`, and gives a sentence for each. A list that
 * someone has edited stays as it is, and so does a rule that too few people could meet.
 */
export function countPeopleOnly(draft: Draft, before: readonly string[], after: Members): string[] {
  const notes: string[] = [];
  const hasBots = after.bots.length > 0;
  for (const { action, filters, reference, comment = '' } of draft.rules) {
    const last = filters.at(-1);
    const wanted = last?.type === 'not' && countsSigners(last.filter) ? last.filter : undefined;
    if (!wanted || action !== 'deny' || !isMarked({ comment }) || wanted.count > after.people.length) continue;
    const meansEveryone =
      wanted.set === 'any_account' ||
      (comment.endsWith(PEOPLE_ONLY) && isDeepStrictEqual(new Set(wanted.set), new Set(before)));
    const set = hasBots ? after.people : 'any_account';
    if (!meansEveryone || isDeepStrictEqual(set, wanted.set)) continue;
    const command = comment.replace(PEOPLE_ONLY, '');
    const rule = { action, filters: [...filters.slice(0, -1), { type: 'not', filter: { ...wanted, set } } as const] };
    // The new rule goes in before the old one goes, so that the list keeps its layout.
    draft.insertRule(reference.number - 1, rule, hasBots ? command + PEOPLE_ONLY : command);
    draft.removeRule(reference.number, true);
    const whom = hasBots ? `${listed(after.people, 'and')}, and no bot` : 'every account, since none is a bot';
    notes.push(`The rule of \`${command}\` will count ${whom}.`);
  }
  return notes;
}
