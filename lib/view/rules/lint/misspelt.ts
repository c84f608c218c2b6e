// Patterns that match nothing in the project, though a slightly different one would.

import { distance } from '../../../core/formats/config/mistake.js';
import { matchesAny, type Pattern } from '../../../core/formats/config/pattern.js';
import type { Policy } from '../../../core/formats/config/types.js';
import { MAIN, REVIEWS } from '../../../core/store/refs.js';
import { quoted } from '../../../core/text.js';
import { alternativesOf, type NameKind, patternIfAny, patternsIn } from '../examples.js';
import type { Warning } from './warning.js';

export interface ProjectNames {
  files: readonly string[];
  branches: readonly string[];
  tags: readonly string[];
}

/** Comparisons with names, for each kind of name. It keeps the check of a very large project quick. */
const BUDGET = 5_000_000;
const WORD = /\p{L}+/gu;
const NOUNS = { branch: 'branch', tag: 'tag', files_changed: 'file' };

/** Short words are close to many others that are meant (css, csv), so they only count with letters swapped. */
function isSlipOf(written: string, real: string): boolean {
  if (Math.abs(written.length - real.length) > 1 || written.length > 64) return false;
  const [one, other] = [written.toLowerCase(), real.toLowerCase()];
  if (one === other || `${one}s` === other || one === `${other}s`) return true;
  if ((one[0] !== other[0] && one.at(-1) !== other.at(-1)) || distance(one, other) > 1) return false;
  return Math.max(one.length, other.length) > 3 || [...one].sort().join() === [...other].sort().join();
}

/** The pattern with one word respelt, in another case, or with other separators. */
function* respellings(source: string, words: readonly string[]): Generator<string> {
  for (const { 0: written, index } of source.matchAll(WORD)) {
    for (const word of words)
      if (word !== written && isSlipOf(written, word))
        yield source.slice(0, index) + word + source.slice(index + written.length);
  }
  yield* [source.toLowerCase(), source.replace(/\s/g, '')];
  for (const separator of '/-_') yield source.replace(/[/_-]/g, separator);
}

function* warningsFor(policy: Policy, kind: NameKind, names: readonly string[]): Generator<Warning> {
  const words = [...new Set(names.flatMap((name) => name.match(WORD) ?? []))];
  let left = BUDGET;
  const firstMatch = (pattern: Pattern | undefined): string | undefined => {
    left -= names.length + 100;
    return left > 0 ? names.find((name) => pattern?.matches(name)) : undefined;
  };
  for (const { pattern: whole, line, beside } of patternsIn(policy, kind)) {
    for (const pattern of alternativesOf(whole)) {
      const { source } = pattern;
      if (left <= 0) return;
      // Review branches are named by dehub, and a stray slash has a warning of its own.
      if (source.startsWith(REVIEWS) || /^\.?\/|\/$/.test(source) || firstMatch(pattern) !== undefined) continue;
      left -= words.length * (source.match(WORD)?.length ?? 0);
      for (const better of new Set(respellings(source, words))) {
        const name = firstMatch(patternIfAny(better));
        if (name === undefined || matchesAny([whole, ...beside], name)) continue;
        const problem = `the pattern ${quoted(source)} matches no ${NOUNS[kind]} here, but is close to ${quoted(name)}.`;
        yield { code: 'misspelt-pattern', line, problem, advice: `Did you mean ${quoted(better)}?` };
        break;
      }
    }
  }
}

export function* misspeltWarnings(policy: Policy, { files, branches, tags }: ProjectNames): Generator<Warning> {
  yield* warningsFor(policy, 'branch', [...new Set([MAIN, ...branches])]);
  yield* warningsFor(policy, 'tag', tags);
  yield* warningsFor(policy, 'files_changed', files);
}
