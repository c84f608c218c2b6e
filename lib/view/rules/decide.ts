import type { Act, Decision, Policy } from '../../core/formats/config/types.js';
import { judge } from '../../core/rules/policy/judge.js';
import { explain, trace } from './explain.js';

/** Judges an act by the access controls alone: its signers have been checked already. */
export async function decide(policy: Policy, act: Act): Promise<Decision> {
  const judgement = await judge(policy, act);
  const { deciding, unmet } = judgement;
  return {
    allowed: deciding.rule.action === 'allow' && unmet === undefined,
    rule: (unmet ?? deciding.rule).reference,
    explain: () => explain(judgement),
    trace: () => trace(judgement),
  };
}
