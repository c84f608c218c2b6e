// What is about to be signed. It is drawn from the very values that go into the fingerprint.
import { DehubError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import { emptyTreeLike } from '../../lib/git/ids.js';
import type { TotalChange } from '../../lib/review/total-change.js';
import { plural, printable, printableLines } from '../../lib/text.js';
import { type Colour, paint } from '../terminal/colour.js';
import { canAsk, confirm } from '../terminal/prompt.js';
import { fileLine } from './file-list.js';

export interface ShowOptions {
  patch?: boolean;
  yes?: boolean;
  json?: boolean;
}

// Without --text, a `-diff` in the checked-out .gitattributes would hide a file's contents from its reviewer.
const WHOLE_PATCH = ['-p', '--text', '--no-renames', '--no-ext-diff', '--no-textconv', '--ignore-submodules=none'];
const PATCH_COLOURS: Record<string, Colour> = { '+': 'green', '-': 'red', '@': 'cyan' };

const streamFor = ({ json }: ShowOptions): NodeJS.WriteStream => (json ? process.stderr : process.stdout);

/** Every line is marked, so that no text can pass for the lines around it. */
export function showText(heading: string, text: Buffer, options: ShowOptions): void {
  const stream = streamFor(options);
  const lines = printableLines(text.toString()).split('\n');
  stream.write(
    `${paint('bold', printable(heading), stream)}\n${lines.map((line) => `  |${line && ` ${line}`}\n`).join('')}`,
  );
}

export async function showChange(clone: Clone, change: TotalChange, options: ShowOptions): Promise<void> {
  const { description, files } = change;
  const stream = streamFor(options);
  showText('Description:', description, options);
  stream.write(`${paint('bold', `${plural(files.count, 'file')}:`, stream)}\n`);
  for (const file of files) stream.write(`  ${printable(fileLine(file))}\n`);
  if (!options.patch) {
    if (canAsk()) stream.write(`${paint('dim', 'To read the contents first, add --patch.', stream)}\n`);
    return;
  }
  stream.write(`${paintPatch(await patchOf(clone, change), stream)}\n`);
}

export async function patchOf({ repository }: Clone, { newTree, oldTree }: TotalChange): Promise<string> {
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

/** On a terminal, waits for a yes. Elsewhere, running the command was the yes. */
export async function agree(question: string, { yes }: ShowOptions): Promise<void> {
  if (!yes && canAsk() && !(await confirm(question, 'Add --yes.')))
    throw new DehubError('cancelled', 'Nothing was signed.');
}
