// Matching keeps the set of all places that the pattern has reached in the name, so it never backtracks:
// the work is at most the pattern's length times the name's.
import { parsePattern, type Token } from './pattern-syntax.js';

export interface Pattern {
  source: string;
  tokens: readonly Token[];
  matches(name: string): boolean;
}

const SLASH = 0x2f;

/** Offsets into the name, ascending. At those in `slashless`, a `**` matched nothing and may take its `/` with it. */
interface Reach {
  offsets: number[];
  slashless: number[];
}

const union = (lists: number[][]): number[] => [...new Set(lists.flat())].sort((left, right) => left - right);
const widthAt = (name: string, offset: number): number => ((name.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1);

function afterText(text: string, name: string, offsets: number[]): number[] {
  return offsets.filter((offset) => name.startsWith(text, offset)).map((offset) => offset + text.length);
}

function afterRun(name: string, offsets: number[], crossesSlash: boolean): number[] {
  const reached: number[] = [];
  for (let offset of offsets) {
    if (offset <= (reached.at(-1) ?? -1)) continue;
    reached.push(offset);
    while (offset < name.length && (crossesSlash || name.charCodeAt(offset) !== SLASH)) {
      offset += widthAt(name, offset);
      reached.push(offset);
    }
  }
  return reached;
}

function step(token: Token, name: string, from: Reach): Reach {
  switch (token.kind) {
    case 'text': {
      const offsets = afterText(token.text, name, from.offsets);
      if (from.slashless.length === 0 || !token.text.startsWith('/')) return { offsets, slashless: [] };
      return { offsets: union([offsets, afterText(token.text.slice(1), name, from.slashless)]), slashless: [] };
    }
    case 'star':
      return { offsets: afterRun(name, from.offsets, false), slashless: [] };
    case 'globstar':
      return {
        offsets: afterRun(name, from.offsets, true),
        slashless: from.offsets.filter((offset) => offset === 0 || name.charCodeAt(offset - 1) === SLASH),
      };
    case 'set': {
      const fits = (code = SLASH): boolean =>
        code !== SLASH && token.ranges.some(([low, high]) => low <= code && code <= high) !== token.negated;
      const starts = from.offsets.filter((offset) => fits(name.codePointAt(offset)));
      return { offsets: starts.map((offset) => offset + widthAt(name, offset)), slashless: [] };
    }
    case 'choice': {
      const ends = token.options.map((option) => walk(option, name, from));
      return { offsets: union(ends.map((end) => end.offsets)), slashless: union(ends.map((end) => end.slashless)) };
    }
  }
}

function walk(tokens: readonly Token[], name: string, from: Reach): Reach {
  let reach = from;
  for (const token of tokens) {
    if (reach.offsets.length === 0) break;
    reach = step(token, name, reach);
  }
  return reach;
}

const textOf = (token: Token | undefined): string => (token?.kind === 'text' ? token.text : '');

/** Nearly all real patterns are text around one wildcard, which plain string comparisons settle. */
function matcherOf(tokens: readonly Token[]): (name: string) => boolean {
  const prefix = textOf(tokens[0]);
  if (tokens.length === 1 && prefix !== '') return (name) => name === prefix;
  const suffix = textOf(tokens.at(-1));
  const middle = tokens.slice(prefix === '' ? 0 : 1, suffix === '' ? undefined : -1);
  const shape = middle.map((token) => (token.kind === 'text' ? JSON.stringify(token.text) : token.kind)).join(' ');
  const framed = (name: string): boolean =>
    name.length >= prefix.length + suffix.length && name.startsWith(prefix) && name.endsWith(suffix);
  const startsSegment = prefix === '' || prefix.endsWith('/');

  if (shape === 'star')
    return (name) => framed(name) && !name.slice(prefix.length, name.length - suffix.length).includes('/');
  if (shape === 'globstar "/" star' && startsSegment) return framed;
  if (shape === 'globstar') {
    const withoutFolders = startsSegment && suffix.startsWith('/') ? prefix + suffix.slice(1) : undefined;
    return (name) => framed(name) || name === withoutFolders;
  }
  const ending = suffix.replace(/^\//, '');
  return (name) =>
    name.startsWith(prefix) &&
    name.endsWith(ending) &&
    walk(tokens, name, { offsets: [0], slashless: [] }).offsets.at(-1) === name.length;
}

/** Throws `MalformedPattern`. */
export function compilePattern(source: string): Pattern {
  const tokens = parsePattern(source);
  return { source, tokens, matches: matcherOf(tokens) };
}

export function matchesAny(patterns: readonly Pattern[], name: string): boolean {
  return patterns.some((pattern) => pattern.matches(name));
}
