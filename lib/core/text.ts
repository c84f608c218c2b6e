// Control characters, line and paragraph separators, and the marks that reorder text.

const INVISIBLE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  if (character === '\n') return '\\n';
  return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16).padStart(4, '0')}`;
}

/** One line that is safe for a terminal: whatever could move the cursor or reorder text is spelled out. */
export function printable(text: string): string {
  return text.replace(INVISIBLE, escapeCharacter);
}

/** Like `printable`, for text of several lines: line feeds and tabs stay. */
export function printableLines(text: string): string {
  return text.replace(INVISIBLE, (found) => (found === '\n' || found === '\t' ? found : escapeCharacter(found)));
}

export function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** A user's words inside one of our sentences. */
export function quoted(text: string): string {
  return `"${shorten(text, 120)}"`;
}

/** Names with commas between them, cut short if they are many. */
export const commaList = (names: Iterable<string>): string => shorten([...names].join(', '), 300);

export function shortId(id: string): string {
  return id.slice(0, 7);
}

export function plural(count: number, noun: string): string {
  // `toLocaleString` would first load its tables, which a short command would feel.
  const digits = String(count).replace(/\B(?=(\d{3})+$)/g, ',');
  return `${digits} ${noun}${count === 1 ? '' : 's'}`;
}

/** One word of a command that we suggest, safe to paste into a shell. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-][\w@%+=:,./#-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Reads a text file as people save it: UTF-8 with or without a byte-order mark, or UTF-16. Throws on other bytes. */
export function decodeSavedText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) encoding = 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) encoding = 'utf-16be';
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}

/** JSON that is safe for a terminal too: `JSON.stringify` leaves C1 controls and reordering marks raw. */
export function printableJson(value: unknown): string {
  const asEscape = (found: string): string => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, undefined, 2).replace(INVISIBLE, (found) => (found === '\n' ? found : asEscape(found)));
}

/** Long enough to be unique in a command, in any real repository. */
export const inCommand = (id: string): string => id.slice(0, 12);
