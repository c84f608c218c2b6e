// What an existing commit says, whether dehub made it, git did, or git has been at dehub's message since.
import type { Version } from '../../core/formats/config/types.js';
import { hasPayload, isHeadOf } from '../../core/formats/payload/document.js';
import { type Dialect, readCommitPayload } from '../../core/formats/payload/read.js';
import { type CommitPayload, signedText } from '../../core/formats/payload/types.js';
import { Refused } from '../../core/refusal.js';
import { dialectOf, plainDescription, wholeMessage } from '../../core/rules/model/message.js';
import { headerValue } from '../../core/store/headers.js';
import { type Commit, headOf } from '../../core/store/objects.js';
import { inUtf8 } from '../../view/git/encoding.js';
import { headFor } from './write-message.js';

// A head and its payload inside a longer message, as a squash or `git cherry-pick -x` leaves them.
const EMBEDDED = /^.*\n\n---\ntype: \w+\n(?:(?:[a-z_]+:|- |\n? {2}).*\n)+/gm;

function payloadIn(message: Buffer, dialect?: Dialect): CommitPayload | undefined {
  try {
    return readCommitPayload(message, dialect);
  } catch (error) {
    if (error instanceof Refused && error.refusal.code === 'payload-invalid') return undefined;
    throw error;
  }
}

export function payloadOf(commit: Commit, version: Version): CommitPayload | undefined {
  return payloadIn(wholeMessage(commit), dialectOf(commit, version));
}

/** The message of a commit that has no payload, as a description. */
export function plainText(commit: Commit): Buffer {
  const unwrapped = inUtf8(commit, commit.message)
    .toString('latin1')
    .replace(EMBEDDED, (part) => {
      const payload = payloadIn(Buffer.from(part, 'latin1'));
      return payload ? `${signedText(payload)?.toString('latin1') ?? ''}\n` : part;
    });
  return Buffer.from(unwrapped.replace(/\n+$/, ''), 'latin1');
}

/** As `plainText`, but to the byte where version 2 can take the message as it is, since an approval covers that. */
export function keptText(commit: Commit): Buffer {
  const isFit = !hasPayload(commit.message) && !headerValue(commit, 'encoding');
  return isFit ? plainDescription(commit.message) : plainText(commit);
}

/** A change's description with the message's first line in place of its own, if an amend edited only that line. */
export function rewordedText(commit: Commit, payload: CommitPayload): Buffer | undefined {
  if (payload.type !== 'change') return undefined;
  const [, first = '', rest = ''] = /^[ \t\r\n]*([^\n]*)(.*)$/s.exec(payload.description.toString('latin1')) ?? [];
  const head = headOf(commit.message).trim();
  const unedited = [headFor(payload).trim(), Buffer.from(first, 'latin1').toString().trim(), ''];
  if (unedited.includes(head) || (head.endsWith('...') && isHeadOf(payload.description, head))) return undefined;
  return Buffer.concat([Buffer.from(headOf(inUtf8(commit, commit.message)).trim()), Buffer.from(rest, 'latin1')]);
}

export function isBlank(text: Buffer): boolean {
  return text.toString().trim() === '';
}
