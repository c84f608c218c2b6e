import { placeOf } from '../../core/formats/config/mistake.js';
import type { RuleReference } from '../../core/refusal.js';
import { shorten } from '../../core/text.js';

const MOST_LISTED = 12;

/** "a, b or c". A long list is cut short. */
export function listed(words: readonly string[], conjunction: 'and' | 'or'): string {
  const shown = words.slice(0, MOST_LISTED).map((word) => shorten(word, 130));
  if (words.length > MOST_LISTED) shown.push(`${words.length - MOST_LISTED} more`);
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** "rule 2 (.dehub/config.yml:14)" or "default rule 4". */
export function ruleName({ source, number, line }: RuleReference): string {
  return source === 'default' ? `default rule ${number}` : `rule ${number} (${placeOf(line)})`;
}

/** For a list of one config's rules: "rule 2 (line 14)" or "default 4". */
export function ruleLabel({ source, number, line }: RuleReference): string {
  return source === 'default' ? `default ${number}` : `rule ${number} (line ${line})`;
}

export const ruleNames = (rules: readonly RuleReference[]): string => listed([...new Set(rules.map(ruleName))], 'and');
