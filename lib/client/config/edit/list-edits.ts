// Adds and removes list items in YAML text, and leaves every other character as it was.
import { DehubError } from '../../../core/errors.js';
import type { Span, YamlList } from '../../../core/formats/config/yaml-tree.js';

/** A new item, in both of YAML's styles. `lines` have no dash. */
export interface NewItem {
  lines: string[];
  flow: string;
}

export const lineBreakOf = (text: string): string => /\r\n|\n|\r/.exec(text)?.[0] ?? '\n';

/** Text as a YAML value that every parser reads back the same. */
export function yamlText(text: string): string {
  const isPlain = /^\.?[a-z][\w./-]*$/i.test(text) && !/^(null|true|false|yes|no|on|off|y|n|\.inf|\.nan)$/i.test(text);
  return isPlain ? text : JSON.stringify(text);
}

export const splice = (text: string, { start, end }: Span, inserted = ''): string =>
  text.slice(0, start) + inserted + text.slice(end);
export const lineStart = (text: string, at: number): number =>
  Math.max(text.lastIndexOf('\n', at - 1), text.lastIndexOf('\r', at - 1)) + 1;
export const lineEnd = (text: string, at: number): number => at + text.slice(at).search(/[\r\n]|$/);

export const insertAt = (text: string, at: number, inserted: string): string =>
  splice(text, { start: at, end: at }, inserted);

/** Where the line break starts that ends at `at`. */
export const breakBefore = (text: string, at: number): number => at - (text.slice(at - 2, at) === '\r\n' ? 2 : 1);

/** The indent, the dash and the space after it, of the item whose line starts at `start`. */
export function dashAt(text: string, start: number): string {
  const [, indent = '', gap = ''] = /^( *)-( *)/.exec(text.slice(start)) ?? [];
  return `${indent}-${gap || ' '}`;
}

export const afterDash = (dash: string, lines: readonly string[]): string[] =>
  lines.map((line, at) => (at === 0 ? dash : ' '.repeat(dash.length)) + line);

/** The whole lines of a block list's item, from its dash on, without the last line break. */
export function linesOf(text: string, span: Span): Span {
  let start = lineStart(text, span.start);
  while (start > 0 && !/^ *-\s/.test(text.slice(start, start + 1000))) start = lineStart(text, start - 1);
  const last = text.slice(0, span.end).trimEnd().length;
  return { start, end: lineEnd(text, last) };
}

export function withItem(text: string, list: YamlList, item: NewItem): string {
  const last = list.spans.at(-1);
  if (!last) return insertAt(text, list.start + 1, item.flow);
  if (list.flow) {
    const before = text.slice(lineStart(text, last.start), last.start);
    const gap = before.trim() === '' ? lineBreakOf(text) + before : ' ';
    return insertAt(text, last.end, `,${gap}${item.flow}`);
  }
  const { start, end } = linesOf(text, last);

  const lines = text[last.start] === '{' && item.lines.length <= 2 ? [item.flow] : item.lines;
  const added = afterDash(dashAt(text, start), lines).map((line) => lineBreakOf(text) + line);
  return insertAt(text, end, added.join(''));
}

export function withoutItem(text: string, list: YamlList, index: number): string {
  const span = list.spans[index];
  if (!span) throw new DehubError('bug', `the list has no item ${index}`);
  if (list.flow) {
    const comma = /^\s*, */.exec(text.slice(span.end))?.[0];
    const earlierComma = comma ? '' : (/, *$/.exec(text.slice(lineStart(text, span.start), span.start))?.[0] ?? '');
    return splice(text, { start: span.start - earlierComma.length, end: span.end + (comma?.length ?? 0) });
  }
  const { start, end } = linesOf(text, span);
  // A block list cannot be empty.
  if (list.items.length === 1) return splice(text, { start, end }, `${/^ */.exec(text.slice(start, end))?.[0]}  []`);
  return splice(text, { start: breakBefore(text, start), end });
}
