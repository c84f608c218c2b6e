import { explain, trace } from './explain.js';
import { judge } from './judge.js';
import type { Act, Decision, Policy } from './types.js';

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
