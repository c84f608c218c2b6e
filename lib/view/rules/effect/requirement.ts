// Whose signatures an act needs. Every answer is tried out with `decide`, within a fixed amount of work.
import {
  type Act,
  countsSigners,
  type Filter,
  type Policy,
  type Rule,
  type Signer,
} from '../../../core/formats/config/types.js';
import { trialsOf } from '../../../core/rules/policy/judge.js';
import { matchFilter, pluginIn } from '../../../core/rules/policy/match-filter.js';
import { quoted } from '../../../core/text.js';
import { signersFor, whoCouldApprove } from '../approvers.js';
import { decide } from '../decide.js';
import { describeSigners } from '../describe.js';
import { innermost } from '../examples.js';
import { turnsOnASignature } from '../needs.js';
import { accountSigner, accountsWithKeys, alsoSignedBy, withoutPlugins } from '../samples.js';
import { listed } from '../words.js';

/** `count` signatures from these accounts or, with `anyKey`, from anybody. */
export interface Quorum {
  count: number;
  accounts: string[];
  anyKey: boolean;
}

export interface Requirement {
  /** Meeting every quorum of any one way is enough. With no way, the act is refused whoever signs. */
  ways: Quorum[][];
  /** The signatures must be approvals for this branch. */
  approvals: boolean;
  /** An operator may do it too. Only for a rewrite. */
  operator: boolean;
  /** The filter plugins that have a say, and were not asked. */
  plugins: string[];
}

/** In rough steps of matching. It comes to about a second. */
const BUDGET = 40_000_000;

const dependsOnSigners = (filter: Filter): boolean =>
  countsSigners(innermost(filter)) || pluginIn(filter) !== undefined;

/** Answers for one policy, until its budget is spent. */
export class Requirements {
  /** The accounts that can sign. */
  readonly able: string[];
  readonly #policy: Policy;
  /** What one pass over the rules costs: `fixed`, and `perCharacter` of the longest name. */
  readonly #cost = { fixed: 0, perCharacter: 0 };
  #left = BUDGET;

  constructor(policy: Policy) {
    this.#policy = policy;
    this.able = accountsWithKeys(policy);
    const { onMain, byBranch } = policy.earlyRules;
    const early = [...onMain, ...byBranch.flatMap(({ conditions }) => conditions)];
    const filters = policy.rules.flatMap((rule) => rule.filters.map(innermost));
    const patterns = [
      ...filters.flatMap((filter) => ('patterns' in filter ? filter.patterns : [])),
      ...early.map(({ pattern }) => pattern),
      ...byBranch.map(({ branch }) => branch),
    ];
    this.#cost.fixed = 10 * (policy.rules.length + filters.length + early.length) + patterns.length;
    for (const { tokens, source } of patterns) {
      const isPlain = tokens.filter(({ kind }) => kind !== 'text').length < 2 && !source.includes('{');
      this.#cost.perCharacter += isPlain ? 0.1 : source.length;
    }
  }

  #affords(cost: number): boolean {
    if (cost > this.#left) return false;
    this.#left -= cost;
    return true;
  }

  /** The config's rules that the act can reach, whoever signs it. */
  #rulesFor(act: Act): Rule[] {
    const reached = new Set<Rule>();
    for (const { rule, input } of trialsOf({ policy: this.#policy, act })) {
      if (!rule.filters.every((filter) => dependsOnSigners(filter) || matchFilter(filter, input).matched)) continue;
      reached.add(rule);
      if (!rule.filters.some(dependsOnSigners)) break;
    }
    return this.#policy.rules.filter((rule) => reached.has(rule));
  }

  /** Undefined where the rules are too many to work it out. */
  async of(act: Act): Promise<Requirement | undefined> {
    const names = [act.branch, act.tag ?? '', ...Array.from(act.files, ({ path }) => path)];
    const pass = this.#cost.fixed + this.#cost.perCharacter * Math.max(...names.map(({ length }) => length));
    if (!this.#affords(2 * pass)) return undefined;
    const rules = this.#rulesFor(act);
    const filters = rules.flatMap((rule) => rule.filters);
    const signatures = filters.map(innermost).filter(countsSigners);
    const size = this.able.length + 1;
    const signers = signatures.reduce((sum, { count }) => sum + Math.min(count, Math.max(size, 256)), 1);
    const { onMain, byBranch } = this.#policy.earlyRules;
    const share = onMain.length + byBranch.length > 0 ? 1 : (rules.length + 1) / (this.#policy.rules.length + 1);
    const listedIds = signatures.reduce((sum, { set }) => sum + (typeof set === 'string' ? 0 : set.length), 0);
    const decision = 300 + pass * share + signers * (10 * signatures.length + listedIds / 4);
    const routes = rules.length + 2;
    const tries = rules.some(turnsOnASignature) ? 2 * size * routes * routes : routes * routes;
    if (!this.#affords(decision * (tries + size) + tries * size)) return undefined;
    const plugins = [...new Set(filters.flatMap((filter) => pluginIn(filter)?.path ?? []))];
    return { ...(await this.#solve(withoutPlugins({ ...this.#policy, rules }, false), act)), plugins };
  }

  async #solve(policy: Policy, act: Act): Promise<Omit<Requirement, 'plugins'>> {
    const allows = async (signers: Signer[]): Promise<boolean> =>
      (await decide(policy, alsoSignedBy(act, signers))).allowed;
    const alone: string[] = [];
    for (const id of this.able) if (await allows([accountSigner(id)])) alone.push(id);
    const single = alone.length > 0 ? [[{ count: 1, accounts: alone, anyKey: false }]] : [];
    if (act.nonFastForward) return { ways: single, approvals: false, operator: await allows([{ kind: 'operator' }]) };
    const found = await whoCouldApprove(policy, act);
    if (found.allowed) return { ways: [[]], approvals: false, operator: false };
    const ways = found.ways.map((needs) =>
      needs.map(({ missing, accounts, anyKey }) => ({ count: missing, accounts, anyKey })),
    );
    // The ways that are found follow the first signature filter of each rule, and a second may let one account through.
    const isSingle = (way: Quorum[]): boolean => way.length === 1 && way[0]?.count === 1 && !way[0].anyKey;
    const isOpen = ways.some((way) => way.every(({ count, anyKey }) => anyKey && count === 1));
    const [shortest] = found.ways;
    const unapproved = { ...act, signers: signersFor(shortest ?? []), approvers: [] };
    return {
      ways: isOpen ? ways : [...single, ...ways.filter((way) => !isSingle(way))],
      approvals: act.payloadType === 'change' && shortest !== undefined && !(await decide(policy, unapproved)).allowed,
      operator: false,
    };
  }
}

export const isRefused = ({ ways, operator, plugins }: Requirement): boolean =>
  ways.length === 0 && !operator && plugins.length === 0;

/** "2 of alice, bob and carol", "alice or bob to approve". */
export function describeRequirement({ ways, approvals, operator, plugins }: Requirement): string {
  const quorum = ({ count, accounts, anyKey }: Quorum): string =>
    describeSigners({ type: 'signature', set: anyKey ? 'any' : accounts, count });
  const options = ways.map((way) => way.map(quorum).join(', plus ') || 'no signature');
  const who = [...options, ...(operator ? ['an operator'] : [])].join(ways.length > 1 ? '; or ' : ', or ');
  const plugin = `the plugin ${listed(plugins.map(quoted), 'or')}`;
  if (who === '') return `the consent of ${plugin}`;
  return `${who}${approvals ? ' to approve' : ''}${plugins.length > 0 ? ` (unless ${plugin} decides otherwise)` : ''}`;
}
