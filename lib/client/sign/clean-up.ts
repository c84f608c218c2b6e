// git's settings for a message, and what they take out of one. Text here is bytes, one character each.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { quoted } from '../../core/text.js';
import { configEntries } from '../../git-config.js';
import type { Clone } from '../../view/git/clone.js';
import { identity } from '../git/identity.js';

const MODES = ['default', 'strip', 'whitespace', 'verbatim', 'scissors'] as const;
const AUTO_CHARACTERS = [...'#;@!$%^&|:'];

export interface CleanUp {
  mode: (typeof MODES)[number];
  /** What starts a line that is not part of the message. */
  comment: string;
}

export const scissorsLine = (comment: string): string => `${comment} ${'-'.repeat(24)} >8 ${'-'.repeat(24)}`;

export const dropsComments = ({ mode }: CleanUp): boolean => mode === 'default' || mode === 'strip';

/** With `core.commentChar=auto`, the character is one that starts no line of `text`. */
export async function readCleanUp(clone: Clone, text = ''): Promise<CleanUp> {
  const names = '^(core\\.comment(char|string)|commit\\.cleanup)$';
  const { stdout } = await clone.tryGit(['config', '--null', '--get-regexp', names]);
  const entries = configEntries(stdout.toString('latin1'));
  const last = (section: string) => entries.findLast(({ name }) => name.startsWith(section))?.value;
  const given = last('commit.') ?? 'default';
  const mode = MODES.find((known) => known === given);
  if (!mode) {
    const remedy = `Set it to one of ${MODES.join(', ')}.`;
    throw new DehubError('not-set-up', `git's commit.cleanup is ${quoted(given)}, which is no mode. ${remedy}`);
  }
  const comment = last('core.') || '#';
  if (comment.toLowerCase() !== 'auto') return { mode, comment };
  return { mode, comment: AUTO_CHARACTERS.find((one) => !`\n${text}`.includes(`\n${one}`)) ?? '#' };
}

/** The file that `commit.template` names. */
export async function readTemplate(clone: Clone): Promise<Buffer | undefined> {
  const { stdout } = await clone.tryGit(['config', '--null', '--type=path', '--get', 'commit.template']);
  const path = stdout.toString().slice(0, -1);
  if (path === '') return undefined;
  return readFile(resolve(clone.workTree ?? clone.cwd, path)).catch((error: NodeJS.ErrnoException) => {
    const remedy = "Mend git's commit.template, or add -m TEXT.";
    throw new DehubError('not-found', `Cannot read the template ${quoted(path)} (${error.code}). ${remedy}`);
  });
}

export function aboveScissors(lines: readonly string[], comment: string): string[] {
  const cut = lines.findIndex((line) => line.replace(/\r$/, '') === scissorsLine(comment));
  return lines.slice(0, cut === -1 ? undefined : cut);
}

/** No space at the end of a line, no empty line at either end, and no two in a row. */
export function tidyWhitespace(lines: readonly string[]): string {
  return lines
    .map((line) => line.replace(/(?<![ \t\r])[ \t\r]+$/, ''))
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .replace(/^\n+|\n+$/g, '');
}

/** For text that no editor has seen. Unless a mode is set, it stays as it is. */
export function cleanedUp(text: Buffer, { mode, comment }: CleanUp): Buffer {
  if (mode === 'default' || mode === 'verbatim') return text;
  const lines = text.toString('latin1').split('\n');
  const kept = mode === 'strip' ? lines.filter((line) => !line.startsWith(comment)) : lines;
  return Buffer.from(tidyWhitespace(kept), 'latin1');
}

/** The message that git has prepared for a merge, without its notes. The first line is never one. */
export function withoutGitNotes(message: string, cleanUp: CleanUp): string {
  const { comment } = cleanUp;
  const lines = aboveScissors(message.split('\n'), comment);
  const conflicts = lines.lastIndexOf(`${comment} Conflicts:`);
  const notesFrom = dropsComments(cleanUp) ? 1 : conflicts === -1 ? lines.length : conflicts;
  return lines
    .filter((line, at) => at < notesFrom || !line.startsWith(comment))
    .join('\n')
    .replace(/\n+$/, '');
}

const TRAILER = /^[A-Za-z0-9-]+[ \t]*:/;
const BY_GIT = /^(Signed-off-by: |\(cherry picked from commit )/;

/** As git has it: all of its lines are trailers, or a quarter are and git wrote one of them. */
function isTrailerBlock(paragraph: string): boolean {
  const lines = paragraph.split('\n').filter((line, at) => at === 0 || !/^[ \t]/.test(line));
  const trailers = lines.filter((line) => TRAILER.test(line) || BY_GIT.test(line));
  const isByGit = trailers.some((line) => BY_GIT.test(line));
  return trailers.length * (isByGit ? 4 : 1) >= lines.length;
}

/** The text with the committer's `Signed-off-by` as its last line, as `git commit --signoff` adds it. */
export async function signedOff(clone: Clone, text: Buffer): Promise<Buffer> {
  const committer = (await identity(clone, 'committer')).toString('latin1');
  const line = `Signed-off-by: ${committer.slice(0, committer.lastIndexOf('>') + 1)}`;
  const body = text.toString('latin1').replace(/[\r\n]+$/, '');
  if (`\n${body}`.endsWith(`\n${line}`)) return text;
  const [, ...paragraphs] = body.split(/\n(?:[ \t\r]*\n)+/);
  const last = paragraphs.at(-1);
  return Buffer.from(`${body}${last && isTrailerBlock(last) ? '\n' : '\n\n'}${line}`, 'latin1');
}
