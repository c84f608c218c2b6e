import type { Act, Policy } from '../../core/formats/config/types.js';
import type { RuleReference } from '../../core/refusal.js';
import { judge } from '../../core/rules/policy/judge.js';
import type { Explanation, RuleTrace } from './explain.js';
import { explain, trace } from './explain.js';

export interface Decision {
  allowed: boolean;
  /** The rule that decided. */
  rule: RuleReference;
  /** Built on demand, since nearly all decisions are never read. */
  explain(): Explanation;
  /** Every rule that was tried, in order. Also built on demand. */
  trace(): RuleTrace[];
}

/** Judges an act by the access controls alone: its signers have been checked already. */
export async function decide(policy: Policy, act: Act): Promise<Decision> {
  const judgement = await judge(policy, act);
  const { allowed, rule } = judgement;
  return { allowed, rule, explain: () => explain(judgement), trace: () => trace(judgement) };
}
