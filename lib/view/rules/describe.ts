// Rules in plain sentences. The text quotes the config, so escape it before showing it.
import type { Pattern } from '../../core/formats/config/pattern.js';
import type { Act, Filter, PathCondition, Policy, Rule, SignatureFilter } from '../../core/formats/config/types.js';
import type { RuleReference } from '../../core/refusal.js';
import { DEFAULT_RULES } from '../../core/rules/policy/defaults.js';
import type { RuleInput } from '../../core/rules/policy/match-filter.js';
import { answerKey, matchFilter, signersSeenBy } from '../../core/rules/policy/match-filter.js';
import { quoted } from '../../core/text.js';
import { listed } from './words.js';

const named = (patterns: readonly Pattern[]): string =>
  listed(
    patterns.map(({ source }) => quoted(source)),
    'or',
  );

/** Who must sign: "2 of alice, bob and carol", "any account". */
export function describeSigners({ set, count }: SignatureFilter): string {
  if (count === 0) return 'nobody in particular';
  if (set === 'any') return count === 1 ? 'any key' : `any ${count} keys`;
  if (set === 'any_account') return count === 1 ? 'any account' : `any ${count} accounts`;
  if (count === set.length) return listed(set, 'and');
  return count === 1 ? listed(set, 'or') : `${count} of ${listed(set, 'and')}`;
}

/** A clause that is true when the filter matches: `the branch is "main"`. */
export function describeFilter(filter: Filter, negated = false): string {
  const is = negated ? 'is not' : 'is';
  switch (filter.type) {
    case 'signature':
      return `it ${is} signed by ${describeSigners(filter)}`;
    case 'approval':
      return `it ${is} approved by ${describeSigners(filter)}`;
    case 'branch':
      return `the branch ${is} ${named(filter.patterns)}`;
    case 'tag':
      return `it ${is} a tag named ${named(filter.patterns)}`;
    case 'files_changed':
      if (filter.only) return `it ${negated ? 'does not change' : 'changes'} only ${named(filter.patterns)}`;
      return `it changes ${negated ? 'no' : 'a'} file matching ${named(filter.patterns)}`;
    case 'payload_type':
      return `it ${is} a ${listed(filter.payloadTypes, 'or')}`;
    case 'commit_attributes':
      return `the branch ${filter.nonFastForward === negated ? 'is not' : 'is'} being rewritten or deleted`;
    case 'plugin':
      return `the plugin ${quoted(filter.path)} ${negated ? 'does not match' : 'matches'}`;
    case 'not':
      return describeFilter(filter.filter, !negated);
  }
}

export function describeConditions({ filters }: Rule): string {
  const clauses = filters.map((filter) => describeFilter(filter));
  return clauses.length < 3 ? clauses.join(' and ') : `${clauses.slice(0, -1).join(', ')}, and ${clauses.at(-1)}`;
}

/** `Allow if the branch is "main" and it is signed by alice or bob.` */
function describeRule(rule: Rule): string {
  const verb = rule.action === 'allow' ? 'Allow' : 'Deny';
  return rule.filters.length === 0 ? `${verb} everything else.` : `${verb} if ${describeConditions(rule)}.`;
}

export interface RuleDescription {
  rule: RuleReference;
  /** `require` marks an entry of the earliest formats, which only tightens. */
  action: 'allow' | 'deny' | 'require';
  text: string;
}

function describePathCondition(branch: string, { reference, pattern, condition }: PathCondition): RuleDescription {
  const files = `A change to ${quoted(pattern.source)} on ${quoted(branch)}`;
  return { rule: reference, action: 'require', text: `${files} must also be signed by ${describeSigners(condition)}.` };
}

/** Every rule in the order in which it is tried: the config's, the defaults, then those of the earliest formats. */
export function describePolicy({ rules, earlyRules }: Policy): RuleDescription[] {
  return [
    ...[...rules, ...DEFAULT_RULES].map((rule) => ({
      rule: rule.reference,
      action: rule.action,
      text: describeRule(rule),
    })),
    ...earlyRules.onMain.map((entry) => describePathCondition('main', entry)),
    ...earlyRules.byBranch.flatMap(({ branch, conditions }) =>
      conditions.map((entry) => describePathCondition(branch.source, entry)),
    ),
  ];
}

function whoSigned({ type }: SignatureFilter, act: Act, enough: boolean): string {
  const signers = signersSeenBy(type, act);
  const did = type === 'approval' ? 'approved' : 'signed';
  const names = new Set(signers.flatMap((signer) => (signer.kind === 'account' ? [signer.account] : [])));
  const strangers = new Set(signers.flatMap((signer) => (signer.kind === 'anonymous' ? [signer.key] : []))).size;
  const all = [...names];
  if (signers.some(({ kind }) => kind === 'operator')) all.push('an operator');
  if (strangers > 0) all.push(strangers === 1 ? 'an anonymous key' : `${strangers} anonymous keys`);
  if (act.nonFastForward) return all.length === 0 ? 'the pusher has no account' : `the pusher is ${listed(all, 'and')}`;
  return all.length === 0 ? `nobody ${did}` : `${enough ? '' : 'only '}${listed(all, 'and')} ${did}`;
}

/** A clause that says what a filter found in an act, such as "only alice signed". */
export function describeFinding(filter: Filter, input: RuleInput): string {
  const { act } = input;
  const { matched, path } = matchFilter(filter, input);
  switch (filter.type) {
    case 'signature':
    case 'approval':
      return whoSigned(filter, act, matched);
    case 'branch':
      return `the branch is ${quoted(act.branch)}`;
    case 'tag':
      return act.tag === undefined ? 'it is not judged as a tag' : `the tag is ${quoted(act.tag)}`;
    case 'files_changed': {
      if (path !== undefined) return `it changes ${quoted(path)}`;
      const [first] = act.files;
      return `it changes no ${first ? (filter.only ? 'other ' : 'such ') : ''}file`;
    }
    case 'payload_type':
      return act.payloadType === undefined ? 'it is not a commit' : `it is a ${act.payloadType}`;
    case 'commit_attributes':
      return act.nonFastForward ? 'the branch is being rewritten or deleted' : 'nothing is rewritten';
    case 'plugin': {
      const answer = input.answers?.get(answerKey(filter, input));
      if (!answer) return 'the plugin was not asked';
      return `it answered ${answer.yes}${answer.reason ? `: ${answer.reason}` : ''}`;
    }
    case 'not':
      return describeFinding(filter.filter, input);
  }
}

/** Part of a config as text that is the same wherever and however that part was written. */
export function meaningOf(part: object): string {
  return JSON.stringify(part, (name, value: unknown) => {
    if (name === 'line' || name === 'reference' || name === 'tokens') return undefined;
    if (name === 'body') return String(value).trimEnd();
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)));
  });
}
