// Made-up acts that a config's own words suggest, to try its rules on.
import type { Account, Act, Policy, Rule, Signer } from '../../core/formats/config/types.js';
import { canLand, countsSigners } from '../../core/formats/config/types.js';
import { madeUpChange } from '../../core/rules/history/access.js';
import { trialsOf } from '../../core/rules/policy/judge.js';
import { approversOf } from '../../core/rules/policy/match-filter.js';
import { decide } from './decide.js';
import { examplesOf, innermost, patternsIn } from './examples.js';

/** Keeps the check of a very large config quick. */
const MOST_SAMPLES = 40;

/** Names that people might give a thread. */
export const THREAD_NAMES = ['topic', 'my/topic', 'my/own/topic'];

/** Whether some account could push one of these acts with only its own signature. */
export async function someoneMayPush(policy: Policy, ...acts: Act[]): Promise<boolean> {
  for (const act of acts) {
    for (const account of policy.accounts.values()) {
      if (policy.version === 2 && act.payloadType === 'change' ? !canLand(account) : account.keys.length === 0)
        continue;
      if ((await decide(policy, { ...act, signers: [accountSigner(account.id)], approvers: [] })).allowed) return true;
    }
  }
  return false;
}

/**
 * Plugins cannot be asked about made-up commits, so they are taken to raise no objection. An allow rule that leaves
 * the signatures to a plugin is kept only if `hopeful`.
 */
export function withoutPlugins(policy: Policy, hopeful: boolean): Policy {
  const rules = policy.rules.flatMap((rule) => {
    const filters = rule.filters.filter((filter) => innermost(filter).type !== 'plugin');
    if (filters.length === rule.filters.length) return [rule];
    const kept = rule.action === 'allow' && (hopeful || filters.some(countsSigners));
    return kept ? [{ ...rule, filters }] : [];
  });
  return { ...policy, rules };
}

/** A name for each pattern that these rules have in filters of one type. */
export function sampleNames(rules: readonly Rule[], type: 'branch' | 'files_changed'): string[] {
  const patterns = Array.from(patternsIn({ rules }, type), ({ pattern }) => pattern);
  return examplesOf(patterns, MOST_SAMPLES).map(({ name }) => name);
}

/** Small groups of signers, fewest first: nobody, a stranger, and the least that each rule is content with. */
export function sampleSigners(policy: Policy): Signer[][] {
  const able = accountsWithKeys(policy);
  const groups = new Map<string, string[]>();
  for (const { rule } of trialsOf({ policy, act: madeUpChange('main', [], []) })) {
    for (let turn = 0; turn < Math.min(able.length, MOST_SAMPLES); turn++) {
      const ids = rule.filters.map(innermost).flatMap((filter) => {
        if (!countsSigners(filter) || filter.set === 'any') return [];
        const members = able.filter((id) => filter.set === 'any_account' || filter.set.includes(id));
        const start = turn % members.length;
        return [...members.slice(start), ...members.slice(0, start)].slice(0, filter.count);
      });
      const group = [...new Set(ids)].sort();
      if (group.length > 0) groups.set(JSON.stringify(group), group);
    }
  }
  const members = [...groups.values()]
    .sort((left, right) => left.length - right.length)
    .map((ids) => ids.map(accountSigner));
  return [[], [{ kind: 'anonymous', key: 'stranger' }], ...members];
}

/** The act as it would be if these had signed too. Only a change can be approved. */
export function alsoSignedBy(act: Act, more: readonly Signer[]): Act {
  const mayApprove = act.payloadType === undefined || act.payloadType === 'change';
  return { ...act, signers: [...act.signers, ...more], approvers: [...approversOf(act), ...(mayApprove ? more : [])] };
}

/** For trying the rules out. */
export const accountSigner = (account: string): Signer => ({ kind: 'account', account, key: `key of ${account}` });

export const accountsWithKeys = ({ accounts }: Policy): string[] =>
  [...accounts.values()].filter(({ keys }) => keys.length > 0).map(({ id }) => id);

export const hasOnlyPlugins = (account: Account): boolean => account.keys.length > 0 && !canLand(account);
