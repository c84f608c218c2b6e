import type { Version } from '../../formats/config/types.js';
import type { Dialect } from '../../formats/payload/read.js';
import { LIMITS } from '../../limits.js';
import { refuse } from '../../refusal.js';
import type { AnnotatedTag, Commit } from '../../store/objects.js';

/** An object's message, unless part of it was left unread. */
export function wholeMessage({ header, message, messageBytes }: Commit | AnnotatedTag): Buffer {
  if (header.length > LIMITS.headerBytes) {
    refuse('limit-exceeded', 'What stands before its message is larger than 1 MiB.', 'Make it again with dehub.');
  }
  if (message.length < messageBytes || messageBytes > LIMITS.messageBytes) {
    refuse('limit-exceeded', 'The message is larger than 1 MiB.', 'Shorten it, and put long text in a file.');
  }
  return message;
}

/** The description of a plain commit or tag. */
export const plainDescription = (message: Buffer): Buffer =>
  message.at(-1) === 10 ? message.subarray(0, -1) : message;

export const dialectOf = ({ id }: { id: string }, version: Version): Dialect =>
  version === 1 ? { version } : { version, idLength: id.length };
