// The words of a description or a comment: from flags, a file or the editor. What was typed outlives a failure.
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { cleanedUp, readCleanUp, signedOff } from '../../lib/client/sign/clean-up.js';
import type { EditText, TextRequest } from '../../lib/client/sign/dialog.js';
import { isBlank } from '../../lib/client/sign/old-text.js';
import { DehubError, UsageError } from '../../lib/core/errors.js';
import { messageOf, Refused } from '../../lib/core/refusal.js';
import { quoted, shellWord } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { fromUtf8 } from '../../lib/view/git/encoding.js';
import { commitEncoding, decodeArguments, decodeFile, warnUnlessUtf8 } from '../terminal/decode.js';
import { textFromEditor } from '../terminal/edit-text.js';
import { usableEditor } from '../terminal/editor.js';
import type { TextOptions } from './signing-options.js';

/** In UTF-8. Text given with -m is taken whole; a file loses only its last line ending. */
export async function givenText({ message, descr, comment, file }: TextOptions): Promise<Buffer | undefined> {
  const paragraphs = [message ?? [], descr ?? [], comment ?? []].flat();
  if (file === undefined)
    return paragraphs.length > 0 ? Buffer.from((await decodeArguments(paragraphs)).join('\n\n')) : undefined;
  if (paragraphs.length > 0) throw new UsageError('bad-argument', 'Give the text itself or a file, not both.');
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: NodeJS.ErrnoException) => {
    throw new UsageError('not-found', `Cannot read the file ${quoted(file)} (${error.code}).`);
  });
  const text = await decodeFile(bytes);
  warnUnlessUtf8(text);
  return Buffer.from(text.toString('latin1').replace(/\r?\n$/, ''), 'latin1');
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
  const draft = join(clone.repository.gitDir, `DEHUB_${kind.toUpperCase()}`);
  const readDraft = async (): Promise<Buffer | undefined> =>
    readFile(draft)
      .then(decodeFile)
      .catch(() => undefined);
  let text: Buffer | undefined;
  let isOnlyCopy = false;
  const result = await use(async (request) => {
    const given = await givenText(options);
    const editor = given || options.edit === false ? undefined : await usableEditor(clone);
    if (given) text = cleanedUp(given, await readCleanUp(clone, given.toString('latin1')));
    else text = editor ? await textFromEditor(clone, editor, request, request.old ?? (await readDraft())) : request.old;
    if (!text) throw new UsageError('answer-needed', `No ${kind} was given, and no editor can open here. Add -m TEXT.`);
    if (isBlank(text)) return text;
    if (editor) warnUnlessUtf8(text);
    isOnlyCopy = editor !== undefined || options.file === '-';
    // Saved first, since Ctrl-C at the passphrase ends this process on the spot.
    if (isOnlyCopy) await writeFile(draft, fromUtf8(text, await commitEncoding()));
    return options.signoff ? signedOff(clone, text) : text;
  }).catch((error: unknown) => {
    const path = shellWord(relative(clone.cwd, draft));
    throw isOnlyCopy ? withNote(error, `Your text is kept: to use it again, add -F ${path}`) : error;
  });
  if (isOnlyCopy || text?.equals((await readDraft()) ?? Buffer.alloc(0))) await rm(draft, { force: true });
  return result;
}
