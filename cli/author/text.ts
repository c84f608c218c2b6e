// The words of a description or a comment: from flags, a file or the editor. What was typed outlives a failure.

import { readFile, rm, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { EditText, TextRequest } from '../../lib/author/dialog.js';
import { isBlank } from '../../lib/author/old-text.js';
import { DehubError, UsageError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import { messageOf, Refused } from '../../lib/refusal.js';
import { decodeSavedText, printable, quoted, shellWord } from '../../lib/text.js';
import { runEditor, usableEditor } from '../terminal/editor.js';
import type { TextOptions } from './options.js';

function asUtf8(bytes: Buffer): Buffer {
  try {
    return Buffer.from(decodeSavedText(bytes));
  } catch {
    return bytes;
  }
}

/** Text given with -m is taken byte for byte; a file loses only its last line ending. */
export async function givenText({ message, descr, comment, file }: TextOptions): Promise<Buffer | undefined> {
  const paragraphs = [message ?? [], descr ?? [], comment ?? []].flat();
  if (file === undefined) return paragraphs.length > 0 ? Buffer.from(paragraphs.join('\n\n')) : undefined;
  if (paragraphs.length > 0) throw new UsageError('bad-argument', 'Give the text itself or a file, not both.');
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: NodeJS.ErrnoException) => {
    throw new UsageError('not-found', `Cannot read the file ${quoted(file)} (${error.code}).`);
  });
  const text = asUtf8(bytes).toString('latin1');
  return Buffer.from(text.replace(/\r?\n$/, ''), 'latin1');
}

function hintsFor({ kind, notes = [] }: TextRequest): string[] {
  const dropped = kind === 'comment' ? 'These hints are' : 'New lines that start with "#" are';
  const lines = [`Write the ${kind} above. It will be signed.`, `${dropped} left out. No text, no commit.`, ...notes];
  return lines.map((line) => `# ${printable(line)}`);
}

/** Bytes are one character each here, so that text in any encoding comes through. */
function tidied(saved: Buffer, isHint: (line: string) => boolean): string {
  const lines = asUtf8(saved).toString('latin1').split(/\r?\n/);
  return lines
    .filter((line) => !isHint(line))
    .join('\n')
    .replace(/^[ \t\n]*\n|[ \t\n]+$/g, '');
}

async function edited(editor: string, file: string, request: TextRequest, draft: string): Promise<Buffer> {
  const start = request.old ?? (await readFile(draft).catch(() => Buffer.alloc(0)));
  const hints = Buffer.from(`\n\n${hintsFor(request).join('\n')}\n`);
  await writeFile(file, Buffer.concat([start, hints]));
  const own = new Set(start.toString('latin1').split(/\r?\n/));
  const hintLines = new Set(hints.toString('latin1').split('\n'));
  // A comment is Markdown, where "#" starts a heading.
  const isHint = (line: string): boolean =>
    line.startsWith('#') && !own.has(line) && (request.kind !== 'comment' || hintLines.has(line));
  await runEditor(editor, file);
  const text = tidied(await readFile(file), isHint);
  return text === tidied(start, isHint) ? start : Buffer.from(text, 'latin1');
}

function withNote(error: unknown, note: string): Error {
  if (error instanceof Refused) return new Refused({ ...error.refusal, remedy: `${error.refusal.remedy} ${note}` });
  const Kind = error instanceof UsageError ? UsageError : DehubError;
  return new Kind(error instanceof DehubError ? error.code : 'bug', `${messageOf(error)}\n${note}`, { cause: error });
}

/** Lends `use` the way to get a text. If it fails, typed or piped text stays in a draft, where the editor starts next. */
export async function withText<T>(
  clone: Clone,
  kind: TextRequest['kind'],
  options: TextOptions,
  use: (editText: EditText) => Promise<T>,
): Promise<T> {
  const { gitDir } = clone.repository;
  const draft = join(gitDir, `DEHUB_${kind.toUpperCase()}`);
  let text: Buffer | undefined;
  let isOnlyCopy = false;
  const result = await use(async (request) => {
    const given = await givenText(options);
    const editor = given || options.edit === false ? undefined : await usableEditor(clone);
    text = given ?? (editor ? await edited(editor, join(gitDir, 'COMMIT_EDITMSG'), request, draft) : request.old);
    if (!text) throw new UsageError('answer-needed', `No ${kind} was given, and no editor can open here. Add -m TEXT.`);
    if (isBlank(text) || (editor === undefined && options.file !== '-')) return text;
    // Saved first, since Ctrl-C at the passphrase ends this process on the spot.
    await writeFile(draft, text);
    isOnlyCopy = true;
    return text;
  }).catch((error: unknown) => {
    const path = shellWord(relative(clone.cwd, draft));
    throw isOnlyCopy ? withNote(error, `Your text is kept: to use it again, add -F ${path}`) : error;
  });
  if (text?.equals(await readFile(draft).catch(() => Buffer.alloc(0)))) await rm(draft, { force: true });
  return result;
}
