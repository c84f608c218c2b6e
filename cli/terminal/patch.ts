// The changed lines, as a reviewer reads them on a terminal.

import { emptyTreeLike } from '../../lib/core/store/ids.js';
import { printableLines } from '../../lib/core/text.js';
import type { TotalChange } from '../../lib/view/changes/total-change.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { type Colour, paint } from './colour.js';

// Without --text, a `-diff` in the checked-out .gitattributes would hide a file's contents from its reviewer.
const WHOLE_PATCH = ['-p', '--text', '--no-renames', '--no-ext-diff', '--no-textconv', '--ignore-submodules=none'];

const PATCH_COLOURS: Record<string, Colour> = { '+': 'green', '-': 'red', '@': 'cyan' };

export async function patchOf(
  { repository }: Clone,
  { newTree, oldTree }: Pick<TotalChange, 'newTree' | 'oldTree'>,
): Promise<string> {
  return (await repository.git(['diff-tree', ...WHOLE_PATCH, oldTree ?? emptyTreeLike(newTree), newTree])).toString();
}

export function paintPatch(patch: string, stream: NodeJS.WriteStream = process.stdout): string {
  const painted = (line: string, colour = PATCH_COLOURS[line.charAt(0)]) =>
    colour ? paint(colour, line, stream) : line;
  return printableLines(patch)
    .split('\n')
    .map((line) => painted(line))
    .join('\n');
}
