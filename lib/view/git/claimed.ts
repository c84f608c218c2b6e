// What a commit's headers say of its making, which nobody has checked.
import type { HasHeaders } from '../../core/store/headers.js';
import { headerValue } from '../../core/store/headers.js';
import { shorten } from '../../core/text.js';
import { inUtf8 } from './encoding.js';

/** The committer's or tagger's date, which is only their word. */
export function claimedDate(object: HasHeaders): Date | undefined {
  const person = headerValue(object, 'committer') ?? headerValue(object, 'tagger');
  const [, seconds] = / (\d{1,11}) [+-]\d{4}$/.exec(person?.subarray(-32).toString() ?? '') ?? [];
  return seconds === undefined ? undefined : new Date(Number(seconds) * 1000);
}

/** The name in git's author field, which is only the committer's word. */
export function claimedAuthor(object: HasHeaders): string {
  const author = headerValue(object, 'author')?.subarray(0, 8192) ?? Buffer.alloc(0);
  const [name = ''] = inUtf8(object, author).toString().split(/[<\n]/, 1);
  return shorten(name.trim(), 100);
}
