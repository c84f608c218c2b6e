import type { AnnotatedTag, Commit } from '../git/objects.js';
import { LIMITS } from '../limits.js';
import { refuse } from '../refusal.js';

/** An object's message, unless part of it was left unread. */
export function wholeMessage({ header, message, messageBytes }: Commit | AnnotatedTag): Buffer {
  if (header.length > LIMITS.headerBytes) {
    refuse('limit-exceeded', 'What stands before its message is larger than 1 MiB.', 'Make it again with dehub.');
  }
  if (message.length < messageBytes) {
    refuse('limit-exceeded', 'The message is larger than 1 MiB.', 'Shorten it, and put long text in a file.');
  }
  return message;
}
