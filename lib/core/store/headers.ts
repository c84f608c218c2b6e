// The lines before the message of a commit or a tag. Text here is bytes, one character each.

import { toUtf8 } from '../../view/git/encoding.js';
import { shorten } from '../text.js';

export interface Header {
  name: string;
  /** Without the last line feed, and without the space that starts each further line. */
  value: string;
  /** Where it lies in the object, its last line feed included. */
  start: number;
  end: number;
}

type HasHeaders = { header: Buffer };

export function headersOf({ header }: HasHeaders): Header[] {
  const text = header.toString('latin1');
  const headers: Header[] = [];
  for (let start = 0, end = 0; start < text.length && text[start] !== '\n'; start = end) {
    do end = text.indexOf('\n', end) + 1 || text.length;
    while (text[end] === ' ');
    const whole = text.slice(start, text[end - 1] === '\n' ? end - 1 : end);
    const gap = whole.search(/[ \n]|$/);
    headers.push({ name: whole.slice(0, gap), value: whole.slice(gap + 1).replaceAll('\n ', '\n'), start, end });
  }
  return headers;
}

/** The value of the first header of that name. */
export function headerValue(object: HasHeaders, name: string): Buffer | undefined {
  const found = headersOf(object).find((header) => header.name === name);
  return found && Buffer.from(found.value, 'latin1');
}

/** Part of a commit in UTF-8, if its `encoding` header says how to read it, and otherwise as it is. */
export function inUtf8(object: HasHeaders, part: Buffer): Buffer {
  return toUtf8(part, headerValue(object, 'encoding')?.toString()) ?? part;
}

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
