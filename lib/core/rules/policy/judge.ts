// Which rules are tried for an act, and which of them decides.
import { DehubError } from '../../errors.js';
import type { Act, PathCondition, Policy, Rule } from '../../formats/config/types.js';
import type { RuleReference } from '../../refusal.js';
import { DEFAULT_RULES, FINAL_DENY } from './defaults.js';
import { approversOf, askPlugin, matchFilter, pluginIn, type RuleInput } from './match-filter.js';

/** A rule, with the act as that rule sees it: a tag is judged once as a tag, and once as a change. */
export interface Trial {
  rule: Rule;
  input: RuleInput;
}

export interface UnmetCondition extends PathCondition {
  path: string;
}

export interface Judgement {
  allowed: boolean;
  /** The rule that decided. */
  rule: RuleReference;
  input: RuleInput;
  /** The rules that were tried and did not match. */
  passedOver: Trial[];
  deciding: Trial;
  /** Set when a rule allowed the act, and one of the earliest formats then stopped it. */
  unmet?: UnmetCondition;
}

export const isTagRule = (rule: Rule): boolean => rule.filters.some(({ type }) => type === 'tag');

/** Every rule that could decide, in order. The last one always matches. */
export function* trialsOf({ policy, act, answers }: RuleInput): Generator<Trial> {
  let input: RuleInput = { policy, act, answers };
  if (act.tag !== undefined) {
    const { tag, branch, signers } = act;
    const bare: Act = { branch, signers, approvers: approversOf(act), files: [], nonFastForward: false };
    input = { policy, answers, act: { ...bare, tag } };
    for (const rule of policy.rules) if (isTagRule(rule)) yield { rule, input };
    if (branch !== 'main') return yield { rule: FINAL_DENY, input };
    input = { policy, answers, act: { ...bare, payloadType: 'change' } };
  }
  for (const rule of policy.rules) yield { rule, input };
  for (const rule of DEFAULT_RULES) yield { rule, input };
}

/** The conditions of the earliest formats that the act's paths bring in and its signatures do not meet. */
export function* unmetConditions(input: RuleInput): Generator<UnmetCondition> {
  const { act, policy } = input;
  if (act.payloadType !== 'change' || act.tag !== undefined) return;
  const { onMain, byBranch } = policy.earlyRules;
  const lists = [
    act.branch === 'main' ? onMain : [],
    byBranch.find(({ branch }) => branch.matches(act.branch))?.conditions ?? [],
  ];
  for (const conditions of lists) {
    const unmet = new Set(conditions.filter(({ condition }) => !matchFilter(condition, input).matched));
    if (unmet.size === 0) continue;
    for (const { path } of act.files) {
      const entry = conditions.find(({ pattern }) => pattern.matches(path));
      if (entry && unmet.delete(entry)) yield { ...entry, path };
    }
  }
}

/** Stops at the first filter that does not match. */
async function ruleMatches({ rule, input }: Trial, whole: Act): Promise<boolean> {
  for (const filter of rule.filters) {
    const plugin = pluginIn(filter);
    if (plugin) await askPlugin(plugin, input, whole);
    if (!matchFilter(filter, input).matched) return false;
  }
  return true;
}

/** Judges an act by the access controls alone: its signers have been checked already. */
export async function judge(policy: Policy, act: Act): Promise<Judgement> {
  const input: RuleInput = { policy, act, answers: policy.plugins.size > 0 ? new Map() : undefined };
  const passedOver: Trial[] = [];
  for (const trial of trialsOf(input)) {
    if (await ruleMatches(trial, act)) {
      const [unmet] = trial.rule.action === 'allow' ? unmetConditions(input) : [];
      const allowed = trial.rule.action === 'allow' && unmet === undefined;
      return { allowed, rule: (unmet ?? trial.rule).reference, input, passedOver, deciding: trial, unmet };
    }
    passedOver.push(trial);
  }
  throw new DehubError('bug', 'no rule decided');
}
