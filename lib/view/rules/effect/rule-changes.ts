// The rules and plugin files that differ between two policies. Unlike trying examples, this misses nothing.
import type { Policy } from '../../../core/formats/config/types.js';
import { quoted } from '../../../core/text.js';
import { describePolicy, meaningOf, type RuleDescription } from '../describe.js';

export interface RuleChange {
  change: 'added' | 'removed' | 'reordered';
  /** In the config that has the rule. */
  line: number | null;
  text: string;
}

export interface PluginChange {
  path: string;
  change: 'added' | 'removed' | 'changed';
  text: string;
}

type Entry = RuleDescription & { meaning: string };

function entriesOf(policy: Policy): Entry[] {
  const { rules, earlyRules } = policy;
  // In the order of `describePolicy`.
  const parts = [
    ...rules,
    ...earlyRules.onMain,
    ...earlyRules.byBranch.flatMap(({ branch, conditions }) => conditions.map((entry) => ({ branch, ...entry }))),
  ];
  return describePolicy(policy)
    .filter(({ rule }) => rule.source === 'config')
    .map((description, at) => ({ ...description, meaning: meaningOf(parts[at] ?? {}) }));
}

/** Splits entries into those that `others` has too, and the rest. */
function against(entries: Entry[], others: Entry[]): { common: string[]; own: Entry[] } {
  const left = new Map<string, number>();
  for (const { meaning } of others) left.set(meaning, (left.get(meaning) ?? 0) + 1);
  const common: string[] = [];
  const own: Entry[] = [];
  for (const entry of entries) {
    const count = left.get(entry.meaning) ?? 0;
    left.set(entry.meaning, count - 1);
    if (count > 0) common.push(entry.meaning);
    else own.push(entry);
  }
  return { common, own };
}

export function ruleChanges(old: Policy, next: Policy): RuleChange[] {
  const [before, after] = [entriesOf(old), entriesOf(next)];
  const [gone, come] = [against(before, after), against(after, before)];
  const goneTexts = new Set(gone.own.map(({ text }) => text));
  const listing = (change: 'added' | 'removed', { rule, text }: Entry): RuleChange => {
    const unseen = change === 'added' && goneTexts.has(text) ? ' It differs in details: read the config.' : '';
    return { change, line: rule.line ?? null, text: `Rule ${rule.number} is ${change}: ${text}${unseen}` };
  };
  const changes = [
    ...gone.own.map((entry) => listing('removed', entry)),
    ...come.own.map((entry) => listing('added', entry)),
  ];
  // An entry for a branch hides later ones even if it has no conditions.
  const branchesOf = ({ earlyRules }: Policy): string => meaningOf(earlyRules.byBranch.map(({ branch }) => branch));
  if (gone.common.some((meaning, at) => meaning !== come.common[at]) || branchesOf(old) !== branchesOf(next))
    changes.push({ change: 'reordered', line: null, text: 'The rules will be tried in another order.' });
  return changes;
}

export function pluginChanges({ plugins: before }: Policy, { plugins: after }: Policy): PluginChange[] {
  const words = { added: 'be used', removed: 'no longer be used', changed: 'run other code, and may decide otherwise' };
  return [...new Set([...after.keys(), ...before.keys()])]
    .filter((path) => before.get(path) !== after.get(path))
    .map((path) => {
      const change = !before.has(path) ? 'added' : !after.has(path) ? 'removed' : 'changed';
      return { path, change, text: `The plugin ${quoted(path)} will ${words[change]}.` };
    });
}
