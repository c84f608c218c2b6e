// The difference between two versions of one file. The repository's own attributes have no say in what is shown.
import { structuredPatch } from 'diff';
import type { Repository } from '../../../lib/git/repository.js';
import { MODE } from '../../../lib/git/tree.js';
import type { ChangedFile } from '../../../lib/policy/types.js';
import type { Allowance } from './allowance.js';
import { type Content, readContent, sizeInWords } from './content.js';

export interface PatchLine {
  kind: 'added' | 'removed' | 'same' | 'gap';
  text: string;
  old?: number;
  new?: number;
}

export interface Patch {
  lines: PatchLine[];
  /** What the lines do not show. */
  notes: string[];
  /** There was no time to work it out. */
  unfinished?: true;
}

const KINDS = new Map([
  [MODE.file, 'an ordinary file'],
  [MODE.executable, 'executable'],
  [MODE.link, 'a symbolic link'],
  [MODE.submodule, 'a submodule'],
]);

async function readSide(repository: Repository, mode: number, id: string): Promise<Content> {
  if (mode !== 0 && mode !== MODE.submodule) return readContent(repository, id);
  return { kind: 'text', text: mode === 0 ? '' : `commit ${id}\n`, encoding: 'UTF-8', size: 0 };
}

function modeNotes({ oldMode, newMode }: ChangedFile): string[] {
  if (oldMode !== 0 && newMode !== 0 && oldMode !== newMode) {
    return [`It was ${KINDS.get(oldMode)}, and is now ${KINDS.get(newMode)}.`];
  }
  return newMode === 0 || newMode === MODE.file ? [] : [`It is ${KINDS.get(newMode)}.`];
}

function linesOf(before: string, after: string): PatchLine[] {
  // Where every line ends in CRLF that is no news. Where only some do, the page shows them.
  const isAllCrlf = !/(?<!\r)\n/.test(before) && !/(?<!\r)\n/.test(after);
  const [old, fresh] = [before, after].map((text) => (isAllCrlf ? text.replaceAll('\r\n', '\n') : text));
  const lines: PatchLine[] = [];
  for (const hunk of structuredPatch('', '', old ?? '', fresh ?? '', '', '', { context: 3 }).hunks) {
    let { oldStart, newStart } = hunk;
    if (oldStart > 1 || newStart > 1) lines.push({ kind: 'gap', text: '⋯' });
    for (const line of hunk.lines) {
      const text = line.slice(1);
      if (line[0] === '+') lines.push({ kind: 'added', text, new: newStart++ });
      else if (line[0] === '-') lines.push({ kind: 'removed', text, old: oldStart++ });
      else if (line[0] === ' ') lines.push({ kind: 'same', text, old: oldStart++, new: newStart++ });
      else lines.push({ kind: 'gap', text: text.trim() });
    }
  }
  return lines;
}

export async function readPatch(repository: Repository, file: ChangedFile, allowance: Allowance): Promise<Patch> {
  const notes = modeNotes(file);
  if (file.oldId === file.newId) return { lines: [], notes };
  const before = await readSide(repository, file.oldMode, file.oldId);
  const after = await readSide(repository, file.newMode, file.newId);
  if (before.kind !== 'text' || after.kind !== 'text') {
    const what = before.kind === 'too-large' || after.kind === 'too-large' ? 'Too large to compare here' : 'Not text';
    return {
      lines: [],
      notes: [...notes, `${what}: ${sizeInWords(before.size)} before, ${sizeInWords(after.size)} after.`],
    };
  }
  if (before.encoding !== 'UTF-8') notes.push(`The old text is ${before.encoding}.`);
  if (after.encoding !== 'UTF-8') notes.push(`The new text is ${after.encoding}.`);
  const lines = allowance.spend(() => linesOf(before.text, after.text));
  if (!lines) return { lines: [], notes, unfinished: true };
  if (lines.length === 0) notes.push(before.size + after.size === 0 ? 'It is empty.' : 'Only the encoding differs.');
  return { lines, notes };
}
