// The lines before the message of a commit or a tag. Text here is bytes, one character each.

export interface Header {
  name: string;
  /** Without the last line feed, and without the space that starts each further line. */
  value: string;
  /** Where it lies in the object, its last line feed included. */
  start: number;
  end: number;
}

export type HasHeaders = { header: Buffer };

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
