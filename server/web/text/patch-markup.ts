// The lines of a difference as markup, with their syntax colours and their changed words marked.
import { diffWordsWithSpace } from 'diff';
import type { Allowance } from './allowance.js';
import {
  colouredLines,
  HIGHLIGHTED_CHARACTERS,
  markStretches,
  markUnseen,
  plainMarkup,
  type Stretch,
} from './highlight.js';
import type { Gap, PatchLine, Side } from './patch.js';

/** What stands in one row of the side-by-side view. An unchanged line stands on both sides. */
export interface Pair {
  kind: 'pair';
  old?: PatchLine;
  new?: PatchLine;
}

const LONGEST_MARKED_LINE = 2000;
const MOST_WORD_EDITS = 200;
/** Lines that share less than this are different lines, and marks would be noise. */
const LEAST_SHARED = 0.3;

/** Puts the first added line of a run beside its first removed line, and so on. */
export function pairUp(rows: readonly (PatchLine | Gap)[]): (Pair | Gap)[] {
  const pairs: (Pair | Gap)[] = [];
  let unmatched = 0;
  for (const row of rows) {
    if (row.kind === 'removed') pairs.push({ kind: 'pair', old: row });
    else if (row.kind === 'added' && unmatched < pairs.length) (pairs[unmatched++] as Pair).new = row;
    else unmatched = pairs.push(row.kind === 'gap' ? row : { kind: 'pair', old: row.old ? row : undefined, new: row });
  }
  return pairs;
}

function changedWords(rows: readonly (PatchLine | Gap)[]): Map<PatchLine, Stretch[]> {
  const found = new Map<PatchLine, Stretch[]>();
  for (const pair of pairUp(rows)) {
    if (pair.kind === 'gap' || !pair.old || !pair.new || pair.old === pair.new) continue;
    const longest = Math.max(pair.old.text.length, pair.new.text.length);
    if (longest > LONGEST_MARKED_LINE) continue;
    const parts = diffWordsWithSpace(pair.old.text, pair.new.text, { maxEditLength: MOST_WORD_EDITS });
    const [removed, added]: [Stretch[], Stretch[]] = [[], []];
    let [oldAt, newAt, shared] = [0, 0, 0];
    for (const part of parts ?? []) {
      const { length } = part.value;
      if (part.removed) removed.push([oldAt, oldAt + length]);
      else if (part.added) added.push([newAt, newAt + length]);
      else shared += length;
      if (!part.added) oldAt += length;
      if (!part.removed) newAt += length;
    }
    if (shared >= LEAST_SHARED * longest) found.set(pair.old, removed).set(pair.new, added);
  }
  return found;
}

/** A line's colours depend on the lines before it, so these are each side's text down to the last line that is shown. */
export function textsToColour(lines: readonly PatchLine[], rows: readonly (PatchLine | Gap)[]): Record<Side, string> {
  const textOf = (side: Side): string => {
    const last = rows.findLast((row) => row.kind !== 'gap' && sideOf(row) === side) as PatchLine | undefined;
    const own = lines.slice(0, last ? lines.indexOf(last) + 1 : 0).filter((line) => line[side]);
    const text = own.map((line) => line.text).join('\n');
    return text.length <= HIGHLIGHTED_CHARACTERS ? text : '';
  };
  return { old: textOf('old'), new: textOf('new') };
}

/** An unchanged line belongs to the new side. */
export const sideOf = (line: PatchLine): Side => (line.kind === 'removed' ? 'old' : 'new');

/** Once the allowance is spent, the lines are plain. They are never left out. */
export function patchMarkup(
  rows: readonly (PatchLine | Gap)[],
  texts: Record<Side, string>,
  path: string,
  allowance: Allowance,
): (line: PatchLine) => string {
  const words = allowance.spend(() => changedWords(rows));
  const colour = (text: string): string[] | undefined => (text ? colouredLines(text, path, allowance) : undefined);
  const colours = { old: colour(texts.old), new: colour(texts.new) };
  return (line) => {
    const side = sideOf(line);
    const markup = colours[side]?.[(line[side] as number) - 1] ?? plainMarkup(line.text);
    const stretches = words?.get(line);
    const remark = line.unended ? '<span class="unended">no line feed at the end</span>' : '';
    return markUnseen(stretches ? markStretches(markup, stretches) : markup) + remark;
  };
}
