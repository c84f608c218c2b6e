// Names that a config's patterns match, to try its rules on.
import { compilePattern, type Pattern } from '../../core/formats/config/pattern.js';
import { MalformedPattern, type Token } from '../../core/formats/config/pattern-syntax.js';
import type { Filter, Policy } from '../../core/formats/config/types.js';

export type NameKind = 'branch' | 'tag' | 'files_changed';

export interface Example {
  /** Has no braces. */
  pattern: Pattern;
  name: string;
}

export const innermost = (filter: Filter): Filter => (filter.type === 'not' ? innermost(filter.filter) : filter);

function expanded(tokens: readonly Token[]): Token[][] {
  let lists: Token[][] = [[]];
  for (const token of tokens) {
    if (token.kind === 'choice') {
      const endings = token.options.flatMap(expanded);
      lists = lists.flatMap((list) => endings.map((ending) => [...list, ...ending]));
    } else for (const list of lists) list.push(token);
  }
  return lists;
}

function sourceOf(token: Token): string {
  if (token.kind === 'text') return token.text.replace(/[\\*?[{]/g, '\\$&');
  if (token.kind !== 'set') return token.kind === 'star' ? '*' : '**';
  const character = (code: number): string => String.fromCodePoint(code).replace(/[\\\]^-]/, '\\$&');
  const ranges = token.ranges.map(([low, high]) => character(low) + (low === high ? '' : `-${character(high)}`));
  return ranges.length === 0 ? '?' : `[${token.negated ? '^' : ''}${ranges.join('')}]`;
}

/** Undefined for a text that is no pattern. */
export function patternIfAny(source: string): Pattern | undefined {
  try {
    return compilePattern(source);
  } catch (error) {
    if (error instanceof MalformedPattern) return undefined;
    throw error;
  }
}

/** One pattern for each expansion of the braces. */
export function* alternativesOf(pattern: Pattern): Generator<Pattern> {
  if (!pattern.tokens.some(({ kind }) => kind === 'choice')) return yield pattern;
  for (const tokens of expanded(pattern.tokens)) {
    const alternative = patternIfAny(tokens.map(sourceOf).join(''));
    if (alternative) yield alternative;
  }
}

function filled(token: Token, filler: string): string {
  if (token.kind === 'text') return token.text;
  return token.kind === 'set' && !token.negated ? String.fromCodePoint(token.ranges[0]?.[0] ?? 0) : filler;
}

/** At most `most`, each with a name of its own. */
export function examplesOf(patterns: Iterable<Pattern>, most: number): Example[] {
  const examples = new Map<string, Example>();
  let tried = 0;
  for (const whole of new Map(Array.from(patterns, (each) => [each.source, each])).values()) {
    for (const pattern of alternativesOf(whole)) {
      if (examples.size === most || tried++ > 4 * most) return [...examples.values()];
      const name = ['x', '0', '_']
        .map((filler) => pattern.tokens.map((token) => filled(token, filler)).join(''))
        .find((candidate) => !examples.has(candidate) && pattern.matches(candidate));
      if (name !== undefined) examples.set(name, { pattern, name });
    }
  }
  return [...examples.values()];
}

/** The patterns for one kind of name, each with the line of its rule. */
export function* patternsIn(
  { rules, earlyRules }: Pick<Policy, 'rules'> & Partial<Pick<Policy, 'earlyRules'>>,
  kind: NameKind,
): Generator<{ pattern: Pattern; line?: number; beside: readonly Pattern[] }> {
  for (const { filters, reference } of rules) {
    for (const filter of filters.map(innermost)) {
      if (filter.type !== kind) continue;
      for (const pattern of filter.patterns) yield { pattern, line: reference.line, beside: filter.patterns };
    }
  }
  for (const { branch, conditions } of [
    { branch: undefined, conditions: earlyRules?.onMain ?? [] },
    ...(earlyRules?.byBranch ?? []),
  ]) {
    if (kind === 'branch' && branch) yield { pattern: branch, line: conditions[0]?.reference.line, beside: [] };
    if (kind !== 'files_changed') continue;
    for (const { pattern, reference } of conditions) yield { pattern, line: reference.line, beside: [] };
  }
}
