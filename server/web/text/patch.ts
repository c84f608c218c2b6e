// The difference between two versions of one file. The repository's own attributes have no say in what is shown.
import { diffLines } from 'diff';
import type { ChangedFile } from '../../../lib/core/store/difference.js';
import type { Repository } from '../../../lib/core/store/repository.js';
import { MODE } from '../../../lib/core/store/tree.js';
import { readPointer } from '../../../lib/net/lfs-pointer.js';
import type { Allowance } from './allowance.js';
import { type Content, readContent, sizeInWords } from './content.js';

export type Side = 'old' | 'new';

export interface PatchLine {
  kind: 'added' | 'removed' | 'same';
  text: string;
  old?: number;
  new?: number;
  /** It was added or removed, and no line feed ends it. */
  unended?: true;
}

/** Unchanged lines that are folded away. */
export interface Gap {
  kind: 'gap';
  count: number;
}

export interface Patch {
  /** Every line of both sides, or none if no line differs. */
  lines: PatchLine[];
  /** What the lines do not show. */
  notes: string[];
  /** There was no time to work it out. */
  unfinished?: true;
  /** A side is not text, is too large or is kept in LFS, so the lines do not show the change. */
  unread?: true;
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
  let [oldAt, newAt] = [0, 0];
  const parts = diffLines(old ?? '', fresh ?? '');
  if (!parts.some(({ added, removed }) => added || removed)) return [];
  for (const { added, removed, value } of parts) {
    for (const text of value.replace(/\n$/, '').split('\n')) {
      if (added) lines.push({ kind: 'added', text, new: ++newAt });
      else if (removed) lines.push({ kind: 'removed', text, old: ++oldAt });
      else lines.push({ kind: 'same', text, old: ++oldAt, new: ++newAt });
    }
    if ((added || removed) && !value.endsWith('\n')) (lines.at(-1) as PatchLine).unended = true;
  }
  return lines;
}

/** Keeps every changed line, every line that `isWanted`, and `context` lines around each of them. */
export function fold(
  lines: readonly PatchLine[],
  context: number,
  isWanted: (line: PatchLine) => boolean,
): (PatchLine | Gap)[] {
  const rows: (PatchLine | Gap)[] = [];
  let start = 0;
  const keepUpTo = (end: number): void => {
    for (; start < end; start++) rows.push(lines[start] as PatchLine);
  };
  for (let at = 0; at <= lines.length; at++) {
    const line = lines[at];
    if (line?.kind === 'same' && !isWanted(line)) continue;
    const gapStart = start === 0 ? 0 : start + context;
    const count = (line ? at - context : at) - gapStart;
    // A gap takes a row itself, so one line is never folded.
    if (count > 1) {
      keepUpTo(gapStart);
      rows.push({ kind: 'gap', count });
      start += count;
    }
    keepUpTo(Math.min(at + 1, lines.length));
  }
  return rows;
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
      unread: true,
      notes: [...notes, `${what}: ${sizeInWords(before.size)} before, ${sizeInWords(after.size)} after.`],
    };
  }
  if (before.encoding !== 'UTF-8') notes.push(`The old text is ${before.encoding}.`);
  if (after.encoding !== 'UTF-8') notes.push(`The new text is ${after.encoding}.`);
  const lines = allowance.spend(() => linesOf(before.text, after.text));
  if (!lines) return { lines: [], notes, unfinished: true };
  if (lines.length === 0) notes.push(before.size + after.size === 0 ? 'It is empty.' : 'Only the encoding differs.');
  return { lines, notes, ...(readPointer(after.text) && { unread: true }) };
}
