import { refuse } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';

export function placeOf(line: number | undefined): string {
  return line === undefined ? CONFIG_PATH : `${CONFIG_PATH}:${line}`;
}

/** Refuses the config. `advice` says what to write instead. */
export function mistake(line: number | undefined, problem: string, advice = 'Correct it.'): never {
  refuse(
    'config-invalid',
    `${placeOf(line)}: ${problem}`,
    `${advice} \`dehub check\` tests the config before you commit.`,
  );
}

/** Edits that turn one word into the other; swapping two neighbours is one edit. */
export function distance(from: string, to: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    for (let column = 1; column <= to.length; column++) {
      const swapped = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      current[column] = Math.min(
        (previous[column] ?? Infinity) + 1,
        (current[column - 1] ?? Infinity) + 1,
        (previous[column - 1] ?? Infinity) + (from[row - 1] === to[column - 1] ? 0 : 1),
        swapped ? (twoBack[column - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    [twoBack, previous] = [previous, current];
  }
  return previous[to.length] ?? Infinity;
}

const LONGEST_WORD = 64;

/** The known word that was probably meant, if any is close. */
export function likelyWord(word: string, known: Iterable<string>): string | undefined {
  if (word.length > LONGEST_WORD) return undefined;
  let best: string | undefined;
  let fewest = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    if (Math.abs(candidate.length - word.length) >= fewest) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < fewest) [best, fewest] = [candidate, edits];
  }
  return best;
}
