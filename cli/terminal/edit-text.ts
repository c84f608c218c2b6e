// Writing a description or a comment in the editor, by git's settings. Text here is bytes, one character each.

import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  aboveScissors,
  type CleanUp,
  dropsComments,
  readCleanUp,
  readTemplate,
  scissorsLine,
  tidyWhitespace,
} from '../../lib/client/sign/clean-up.js';
import type { TextRequest } from '../../lib/client/sign/dialog.js';
import { DehubError } from '../../lib/core/errors.js';
import { printable } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { fromUtf8 } from '../../lib/view/git/encoding.js';
import { commitEncoding, decodeFile } from './decode.js';
import { runEditor } from './editor.js';

/** A comment is Markdown, where "#" starts a heading and spaces count. Only a mode that the user has set overrides that. */
const isMarkdown = ({ kind }: TextRequest, { mode }: CleanUp): boolean => kind === 'comment' && mode === 'default';

const dropsNewComments = (request: TextRequest, cleanUp: CleanUp): boolean =>
  dropsComments(cleanUp) && !(isMarkdown(request, cleanUp) && cleanUp.comment === '#');

function hintsFor(request: TextRequest, cleanUp: CleanUp): string[] {
  const { kind, notes = [] } = request;
  const { mode, comment } = cleanUp;
  let dropped = 'These hints are';
  if (dropsNewComments(request, cleanUp)) dropped = `New lines that start with "${comment}" are`;
  if (mode === 'scissors') dropped = 'All from the scissors on is';
  const lines = [`Write the ${kind} above. It will be signed.`, `${dropped} left out. No text, no commit.`];
  lines.push(...notes.map((note) => Buffer.from(printable(note)).toString('latin1')));
  return [...(mode === 'scissors' ? [scissorsLine(comment)] : []), ...lines.map((line) => `${comment} ${line}`)];
}

/** `own` are the lines of an earlier text, which were not meant as comments. */
function messageIn(saved: string, request: TextRequest, cleanUp: CleanUp, own: readonly string[]): string {
  const { mode, comment } = cleanUp;
  const [kept, hints] = [new Set(own), new Set(hintsFor(request, cleanUp))];
  const isDropped = (line: string): boolean =>
    !kept.has(line) && (dropsNewComments(request, cleanUp) ? line.startsWith(comment) : hints.has(line));
  const all = saved.split(mode === 'verbatim' ? '\n' : /\r?\n/);
  const lines = (mode === 'scissors' ? aboveScissors(all, comment) : all).filter(
    (line) => !isDropped(line.replace(/\r$/, '')),
  );
  // The empty lines at the end are those that stood before the hints.
  if (mode === 'verbatim') return lines.join('\n').replace(/(\r?\n)+$/, '');
  return isMarkdown(request, cleanUp) ? lines.join('\n').replace(/^[ \t\n]*\n|[ \t\n]+$/g, '') : tidyWhitespace(lines);
}

/** Starts from `earlier`, or else a description from git's template. A text that is left alone stays to the byte. */
export async function textFromEditor(
  clone: Clone,
  editor: string,
  request: TextRequest,
  earlier: Buffer | undefined,
): Promise<Buffer> {
  const template = earlier || request.kind !== 'description' ? undefined : await readTemplate(clone);
  const start = (earlier ?? (template && (await decodeFile(template))))?.toString('latin1') ?? '';
  const cleanUp = await readCleanUp(clone, start);
  const shown = Buffer.from(`${start}\n\n${hintsFor(request, cleanUp).join('\n')}\n`, 'latin1');
  const file = join(clone.repository.gitDir, 'COMMIT_EDITMSG');
  const written = fromUtf8(shown, await commitEncoding());
  await writeFile(file, written);
  await runEditor(editor, file);
  const saved = await readFile(file);
  const own = earlier ? start.split(/\r?\n/) : [];
  const [before, after] = [shown, saved.equals(written) ? shown : await decodeFile(saved)].map((bytes) =>
    messageIn(bytes.toString('latin1'), request, cleanUp, own),
  );
  if (after !== before) return Buffer.from(after as string, 'latin1');
  if (template && before !== '')
    throw new DehubError('cancelled', 'The template was not edited, so nothing was made. Edit it, or add -m TEXT.');
  return earlier ?? Buffer.alloc(0);
}
