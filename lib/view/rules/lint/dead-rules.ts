// Rules that can never match. Each test is a proof, so a dead rule may be missed, but a live one is never reported.

import { isDeepStrictEqual } from 'node:util';
import { matchesAny, type Pattern } from '../../../core/formats/config/pattern.js';
import type { Filter, Policy, Rule, SignatureFilter } from '../../../core/formats/config/types.js';
import { countsSigners } from '../../../core/formats/config/types.js';
import { isTagRule } from '../../../core/rules/policy/judge.js';
import { quoted } from '../../../core/text.js';
import { describeFilter } from '../describe.js';
import { ruleName } from '../words.js';
import type { Warning } from './warning.js';

function literalOf({ tokens: [token, second] }: Pattern): string | undefined {
  return token?.kind === 'text' && second === undefined ? token.text : undefined;
}

function within(narrow: readonly Pattern[], wide: readonly Pattern[]): boolean {
  return narrow.every((pattern) => {
    const literal = literalOf(pattern);
    if (literal !== undefined) return matchesAny(wide, literal);
    return wide.some(({ source }) => source === '**' || source === pattern.source);
  });
}

function signersImply(strong: SignatureFilter, weak: SignatureFilter): boolean {
  // Accounts may share a key, so several of them prove only one key.
  if (weak.set === 'any') return weak.count <= (strong.set === 'any' ? strong.count : 1);
  if (strong.set === 'any' || strong.count < weak.count) return false;
  const { set } = weak;
  return set === 'any_account' || (strong.set !== 'any_account' && strong.set.every((id) => set.includes(id)));
}

/** Whenever `strong` matches, so does `weak`. */
function implies(strong: Filter, weak: Filter): boolean {
  if (strong.type === 'not' && weak.type === 'not') return implies(weak.filter, strong.filter);
  if (weak.type === 'not') return excludes(strong, weak.filter);
  // Whoever counts as having approved also counts as having signed, but not the other way round.
  if (countsSigners(strong) && countsSigners(weak))
    return (strong.type === 'approval' || weak.type === 'signature') && signersImply(strong, weak);
  if (strong.type === 'payload_type' && weak.type === 'payload_type')
    return strong.payloadTypes.every((type) => weak.payloadTypes.includes(type));
  if (strong.type === 'files_changed' && weak.type === 'files_changed')
    return (strong.only || !weak.only) && within(strong.patterns, weak.patterns);
  if ((strong.type === 'branch' || strong.type === 'tag') && weak.type === strong.type)
    return within(strong.patterns, weak.patterns);
  return isDeepStrictEqual(strong, weak);
}

/** The kinds of act that a filter can match at all. */
function kindsFor(filter: Filter): readonly string[] {
  const commits = ['change', 'comment', 'credential'];
  if (filter.type === 'tag') return ['tag'];
  if (filter.type === 'files_changed') return ['change'];
  if (filter.type === 'payload_type') return filter.payloadTypes;
  if (filter.type === 'commit_attributes') return filter.nonFastForward ? ['rewrite'] : [...commits, 'tag'];
  const signed = filter.type === 'approval' ? ['change', 'tag'] : [...commits, 'tag'];
  // A rewrite has one signer: the pusher.
  return countsSigners(filter) && filter.count > 1 ? signed : [...signed, 'rewrite'];
}

/** The two never match together. */
function excludes(one: Filter, other: Filter): boolean {
  if (other.type === 'not') return implies(one, other.filter);
  if ((one.type === 'branch' || one.type === 'tag') && other.type === one.type)
    return one.patterns.map(literalOf).every((name) => name !== undefined && !matchesAny(other.patterns, name));
  return !kindsFor(one).some((kind) => kindsFor(other).includes(kind));
}

type Fault = Pick<Warning, 'problem' | 'advice'>;

function patternFault(type: string, { source }: Pattern, folders: ReadonlySet<string>): Fault | undefined {
  const instead = (reason: string, better: string): Fault => ({
    problem: `has the pattern ${quoted(source)}, which matches nothing: ${reason}.`,
    advice: `Write ${quoted(better)}.`,
  });
  if (/^\.?\//.test(source)) return instead('nothing starts with "/" or "./"', source.replace(/^\.?\/+/, ''));
  if (source.endsWith('/')) return instead('nothing ends in "/"', `${source}**`);
  if (type === 'files_changed')
    return folders.has(source) ? instead('it names a folder, not its files', `${source}/**`) : undefined;
  return source.startsWith('refs/')
    ? instead('names are given without "refs/"', source.replace(/^refs\/(heads\/|tags\/)?/, ''))
    : undefined;
}

function* filterFaults(filter: Filter, policy: Policy, folders: ReadonlySet<string>): Generator<Fault> {
  if (filter.type === 'not') yield* filterFaults(filter.filter, policy, folders);
  if ('patterns' in filter)
    yield* filter.patterns.flatMap((pattern) => patternFault(filter.type, pattern, folders) ?? []);
  if (!countsSigners(filter) || filter.set === 'any') return;
  const ids = filter.set === 'any_account' ? [...policy.accounts.keys()] : filter.set;
  const able = ids.filter((id) => policy.accounts.get(id)?.keys.length !== 0).length;
  if (able >= filter.count) return;
  const problem = `asks whether ${describeFilter(filter)}, and too few of them have a usable key.`;
  yield { problem, advice: 'Add their keys, or change the filter.' };
}

function deadness(rule: Rule, earlier: readonly Rule[]): Fault | undefined {
  for (const one of rule.filters) {
    const other = rule.filters.find((candidate) => candidate !== one && excludes(one, candidate));
    if (!other) continue;
    return {
      problem: `can never match: it never happens that ${describeFilter(one)} and ${describeFilter(other)}.`,
      advice: 'All filters of a rule must match at once. For "either", write two rules.',
    };
  }
  const shadow = earlier.find(
    (before) =>
      (isTagRule(before) || !isTagRule(rule)) &&
      before.filters.every((weak) => rule.filters.some((strong) => implies(strong, weak))),
  );
  if (!shadow) return undefined;
  const problem = `can never match: ${ruleName(shadow.reference)} comes first, and matches all that it would.`;
  return { problem, advice: 'The first rule that matches decides, so move it up, or remove it.' };
}

/** `folders` are those of the project, to notice a pattern that names one. */
export function* deadRuleWarnings(policy: Policy, folders: ReadonlySet<string>): Generator<Warning> {
  for (const [index, rule] of policy.rules.entries()) {
    const { number, line } = rule.reference;
    const faults = rule.filters.flatMap((filter) => [...filterFaults(filter, policy, folders)]);
    const dead = deadness(rule, policy.rules.slice(0, index));
    for (const { problem, advice } of dead ? [...faults, dead] : faults)
      yield { code: 'never-matches', line, problem: `rule ${number} ${problem}`, advice };
  }
}
