import { DehubError } from '../../errors.js';
import { LIMITS } from '../../limits.js';

export type Token =
  | { kind: 'text'; text: string }
  | { kind: 'star' | 'globstar' }
  /** One character. `?` is the negated set with no ranges. */
  | { kind: 'set'; negated: boolean; ranges: [number, number][] }
  | { kind: 'choice'; options: Token[][] };

/** Its message finishes the sentence "The pattern …". */
export class MalformedPattern extends DehubError {
  constructor(reason: string) {
    super('bad-argument', reason);
  }
}

class Scanner {
  readonly #characters: string[];
  #at = 0;

  constructor(characters: string[]) {
    this.#characters = characters;
  }

  /** Reads to the end, or inside braces up to the next `,` or `}`. */
  sequence(inBraces: boolean): Token[] {
    const tokens: Token[] = [];
    for (let next = this.#peek(); next !== undefined; next = this.#peek()) {
      if (inBraces && (next === ',' || next === '}')) break;
      const token = this.#token();
      const last = tokens.at(-1);
      if (token.kind === 'text' && last?.kind === 'text') last.text += token.text;
      else tokens.push(token);
    }
    return tokens;
  }

  #peek(ahead = 0): string | undefined {
    return this.#characters[this.#at + ahead];
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #literal(): string {
    this.#take('\\');
    const character = this.#characters[this.#at++];
    if (character === undefined) throw new MalformedPattern('ends in a backslash that escapes nothing');
    return character;
  }

  #token(): Token {
    if (this.#take('?')) return { kind: 'set', negated: true, ranges: [] };
    if (this.#take('[')) return this.#set();
    if (this.#take('{')) return this.#choice();
    let stars = 0;
    while (this.#take('*')) stars++;
    if (stars > 0) return { kind: stars === 1 ? 'star' : 'globstar' };
    return { kind: 'text', text: this.#literal() };
  }

  #set(): Token {
    const negated = this.#take('^');
    const ranges: [number, number][] = [];
    while (!this.#take(']')) {
      if (this.#peek() === undefined) throw new MalformedPattern('has a "[" that is never closed');
      const low = this.#literal().codePointAt(0) ?? 0;
      const isRange = (this.#peek(1) ?? ']') !== ']' && this.#take('-');
      const high = isRange ? (this.#literal().codePointAt(0) ?? 0) : low;
      if (high < low) throw new MalformedPattern('has a range that runs backwards');
      ranges.push([low, high]);
    }
    if (ranges.length === 0) throw new MalformedPattern('has an empty "[]"');
    return { kind: 'set', negated, ranges };
  }

  #choice(): Token {
    const options = [this.sequence(true)];
    while (this.#take(',')) options.push(this.sequence(true));
    if (!this.#take('}')) throw new MalformedPattern('has a "{" that is never closed');
    return { kind: 'choice', options };
  }
}

interface Cost {
  expansions: number;
  starsInSegment: number;
  globstars: number;
}

/** The worst that any expansion of the braces comes to, found without expanding them. */
function checkLimits(tokens: readonly Token[], before: Cost): Cost {
  const cost = { ...before };
  for (const token of tokens) {
    if (token.kind === 'star') cost.starsInSegment++;
    if (token.kind === 'globstar') cost.globstars++;
    if (token.kind === 'text' && token.text.includes('/')) cost.starsInSegment = 0;
    if (token.kind === 'choice') {
      const costs = token.options.map((option) => checkLimits(option, cost));
      cost.expansions = costs.reduce((sum, { expansions }) => sum + expansions, 0);
      cost.starsInSegment = Math.max(...costs.map(({ starsInSegment }) => starsInSegment));
      cost.globstars = Math.max(...costs.map(({ globstars }) => globstars));
    }
    if (cost.starsInSegment > LIMITS.starsInSegment)
      throw new MalformedPattern(`has more than ${LIMITS.starsInSegment} "*" between two slashes`);
    if (cost.globstars > LIMITS.doubleStars) throw new MalformedPattern(`has more than ${LIMITS.doubleStars} "**"`);
    if (cost.expansions > LIMITS.braceExpansions)
      throw new MalformedPattern(`has braces that stand for more than ${LIMITS.braceExpansions} patterns`);
  }
  return cost;
}

export function parsePattern(source: string): Token[] {
  if (source === '') throw new MalformedPattern('is empty');
  const characters = [...source];
  if (characters.length > LIMITS.patternLength)
    throw new MalformedPattern(`is longer than ${LIMITS.patternLength} characters`);
  const tokens = new Scanner(characters).sequence(false);
  checkLimits(tokens, { expansions: 1, starsInSegment: 0, globstars: 0 });
  return tokens;
}
