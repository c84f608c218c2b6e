// Opening an issue, commenting, closing and reopening. None of it touches the work tree.
import { posix, relative } from 'node:path';
import { DehubError, UsageError } from '../../core/errors.js';
import { plural, quoted, shortId } from '../../core/text.js';
import { linesAt } from '../../view/reviews/commented-line.js';
import { entryId } from '../../view/reviews/format.js';
import { isOpenReview, type Review, type Version } from '../../view/reviews/types.js';
import type { EditText } from '../sign/dialog.js';
import { isBlank } from '../sign/old-text.js';
import type { Signatory } from '../sign/signatory.js';
import { requireFullId } from './dialog.js';
import { type Saved, save, savedAs } from './send.js';
import type { Workspace } from './workspace.js';
import { append, headOfReview, noteFor, signedNote, type Words, writeOpening } from './write.js';

export interface CommentOptions {
  review: string | number;
  /** From the top of the project, or from the folder at hand. */
  path?: string;
  line?: number;
  /** A comment's id, or the start of it. */
  replyTo?: string;
  requestChanges?: boolean;
  /** The full id of the code of the version that is meant. By default, the newest. */
  commit?: string;
}

async function textOf(editText: EditText): Promise<Buffer> {
  const text = await editText({ kind: 'comment' });
  if (isBlank(text)) throw new DehubError('cancelled', 'The text is empty, so nothing was made. Add -m TEXT.');
  return text;
}

/** Running a command again after the network failed must not say the same thing twice. */
export const wasJustSent = ({ justSent }: Workspace, text: Buffer, number?: number): number | undefined =>
  justSent.find((one) => one.text.equals(text) && (number ?? one.number) === one.number)?.number;

async function say(workspace: Workspace, review: Review, words: Words, by: Signatory): Promise<Saved & { id: string }> {
  const head = headOfReview(review);
  const note = noteFor(head, words);
  return {
    ...(await save(workspace, await append(workspace, head, await signedNote(note, by), by))),
    id: entryId(note),
  };
}

export function requireAccount({ account }: Signatory, deed: string): void {
  if (account === undefined)
    throw new DehubError('access-denied', `Only an account can ${deed}. Say what you think with \`dehub comment\`.`);
}

export async function openIssue(workspace: Workspace, editText: EditText): Promise<Saved> {
  workspace.requireFresh();
  const signatory = await workspace.signatory();
  const text = await textOf(editText);
  const sentAs = wasJustSent(workspace, text);
  if (sentAs && (await workspace.read(sentAs)).opening.text === text.toString()) return savedAs(workspace, sentAs);
  return save(workspace, await writeOpening(workspace, { kind: 'opening', text }, signatory));
}

async function placeIn(
  { clone }: Workspace,
  version: Version,
  given: string,
  line: number | undefined,
): Promise<string> {
  const { repository, workTree = clone.cwd, cwd } = clone;
  for (const path of [posix.join(relative(workTree, cwd), given), posix.normalize(given)]) {
    const lines = await linesAt(repository, version, path);
    if (!lines) continue;
    if (line === undefined || lines[line - 1] !== undefined) return path;
    const has =
      lines.length > 0 ? `has ${plural(lines.length, 'line')}. Name one of them` : 'is too large. Name no line';
    throw new UsageError('bad-argument', `${quoted(path)}, as it is at ${shortId(version.code)}, ${has}.`);
  }
  throw new UsageError(
    'not-found',
    `Version ${version.number} has no file ${quoted(given)}. Give its path from the top of the project.`,
  );
}

function versionMeant({ number, versions, kind, code }: Review, { commit, path }: CommentOptions): Version | undefined {
  requireFullId(commit);
  const version = versions.findLast((one) => (commit ?? one.code) === one.code);
  if (version || (path === undefined && (commit === undefined || (kind === 'release' && commit === code))))
    return version;
  const cause = commit && versions[0] ? `No version of #${number} is at ${shortId(commit)}` : `#${number} has no code`;
  throw new UsageError('not-found', `${cause}. See \`dehub reviews show ${number}\`.`);
}

function commentNamed({ number, comments }: Review, start: string): string {
  const [found, second] = comments.filter(({ id }) => id.startsWith(start.toLowerCase()));
  if (found && !second) return found.id;
  throw new UsageError(
    found ? 'ambiguous' : 'not-found',
    `#${number} has ${found ? 'several comments' : 'no comment'} whose id starts with ${quoted(start)}. \`dehub reviews show ${number}\` gives their ids.`,
  );
}

/** `id` is the new comment's. */
export async function commentOn(
  workspace: Workspace,
  options: CommentOptions,
  editText: EditText,
): Promise<Saved & { id: string }> {
  workspace.requireFresh();
  const review = await workspace.read(options.review);
  const version = versionMeant(review, options);
  const path =
    version && options.path !== undefined ? await placeIn(workspace, version, options.path, options.line) : undefined;
  const line = path === undefined ? undefined : options.line;
  const replyTo = options.replyTo === undefined ? undefined : commentNamed(review, options.replyTo);
  const signatory = await workspace.signatory();
  if (options.requestChanges) requireAccount(signatory, 'request changes');
  const text = await textOf(editText);
  const twin = review.comments.findLast(
    (one) => one.text === text.toString() && one.path === path && one.line === line && one.replyTo === replyTo,
  );
  if (twin && wasJustSent(workspace, text, review.number)) return { review, sent: true, id: twin.id };
  const requestsChanges = options.requestChanges || undefined;
  const words = { kind: 'comment', text, commit: version?.code, path, line, replyTo, requestsChanges } as const;
  return say(workspace, review, words, signatory);
}

/** `changed` is false if it was in that state already. */
export async function setReviewState(
  workspace: Workspace,
  options: { review: string | number; state: 'closed' | 'reopened'; reason?: Buffer },
): Promise<Saved & { changed: boolean }> {
  workspace.requireFresh();
  const { state: kind, reason } = options;
  const review = await workspace.read(options.review);
  if (review.state === 'landed')
    throw new DehubError(
      'nothing-to-do',
      `#${review.number} has landed. For more on it, open another review or an issue.`,
    );
  if (isOpenReview(review) === (kind === 'reopened'))
    return { ...(await savedAs(workspace, review.number)), changed: false };
  const signatory = await workspace.signatory();
  if (kind === 'reopened') requireAccount(signatory, 'reopen a review');
  else if (signatory.key !== review.opener.key) requireAccount(signatory, 'close what someone else opened');
  const text = reason && !isBlank(reason) ? reason : Buffer.from(kind === 'closed' ? 'Closed.' : 'Reopened.');
  return { ...(await say(workspace, review, { kind, text }, signatory)), changed: true };
}
