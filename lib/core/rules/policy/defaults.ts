import { compilePattern } from '../../formats/config/pattern.js';
import type { Filter, Rule } from '../../formats/config/types.js';

const onMain: Filter = { type: 'branch', patterns: [compilePattern('main')] };
const oneAccount: Filter = { type: 'signature', set: 'any_account', count: 1 };

function defaultRule(number: number, action: Rule['action'], ...filters: Filter[]): Rule {
  return { reference: { source: 'default', number }, action, filters };
}

export const FINAL_DENY: Rule = defaultRule(4, 'deny');

/** Tried after the config's own rules. */
export const DEFAULT_RULES: readonly Rule[] = [
  defaultRule(1, 'allow', { type: 'not', filter: onMain }, oneAccount),
  defaultRule(2, 'deny', { type: 'commit_attributes', nonFastForward: true }),
  defaultRule(3, 'allow', onMain, { type: 'payload_type', payloadTypes: ['change'] }, oneAccount),
  FINAL_DENY,
];
