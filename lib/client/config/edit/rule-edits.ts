// Edits `access_controls` and `version` in a config's text, and leaves every other character as it was.
import { DehubError } from '../../../core/errors.js';
import type { Version } from '../../../core/formats/config/types.js';
import { parseYamlTree, type Span, type YamlList, type YamlMap } from '../../../core/formats/config/yaml-tree.js';
import { printable } from '../../../core/text.js';
import {
  afterDash,
  breakBefore,
  dashAt,
  insertAt,
  lineBreakOf,
  lineEnd,
  lineStart,
  linesOf,
  type NewItem,
  splice,
  withoutItem,
} from './list-edits.js';

const FIELD = 'access_controls';

const rootOf = (text: string): YamlMap => parseYamlTree(text) as YamlMap;
const indentAt = (text: string, at: number): string => /^ */.exec(text.slice(lineStart(text, at), at))?.[0] ?? '';

function rulesIn(text: string): YamlList | undefined {
  const list = rootOf(text).entries.get(FIELD)?.value;
  return list?.kind === 'list' ? list : undefined;
}

/** The comment that is alone on the line before the one that starts at `start`. */
function commentBefore(text: string, start: number): { start: number; text: string } | undefined {
  if (start === 0) return undefined;
  const end = breakBefore(text, start);
  const above = end === 0 ? 0 : lineStart(text, end);
  const comment = /^\s*# ?(.*)$/.exec(text.slice(above, end))?.[1];
  return comment === undefined ? undefined : { start: above, text: comment.trimEnd() };
}

/** Where an item's first line starts, unless it shares that line with something earlier. */
function firstLineOf(text: string, list: YamlList, span: Span): number | undefined {
  if (!list.flow) return linesOf(text, span).start;
  const start = lineStart(text, span.start);
  return text.slice(start, span.start).trim() === '' ? start : undefined;
}

function commentOf(text: string, list: YamlList, span: Span): ReturnType<typeof commentBefore> {
  const start = firstLineOf(text, list, span);
  return start === undefined ? undefined : commentBefore(text, start);
}

/** For each item of `access_controls`, the comment on the line above it. */
export function ruleComments(text: string): (string | undefined)[] {
  const list = rulesIn(text);
  return list?.spans.map((span) => commentOf(text, list, span)?.text) ?? [];
}

/** Each line comes after a line break. `dash` is what goes before the item's first line. */
function blockText(text: string, dash: string, { lines }: NewItem, comment: string): string {
  const item = afterDash(dash, lines);
  return [`${dash.replace(/-.*/, '')}# ${comment}`, ...item].map((line) => lineBreakOf(text) + line).join('');
}

function dashOf(text: string, list: YamlList): string | undefined {
  const [first] = list.spans;
  return list.flow || !first ? undefined : dashAt(text, linesOf(text, first).start);
}

/** Just before the line break that precedes an item and the comments above it. */
function placeAbove(text: string, start: number, indent: number): number {
  let top = start;
  // A comment that is indented further belongs to the item before.
  for (let above = commentBefore(text, top); above; above = commentBefore(text, top)) {
    if (text.indexOf('#', above.start) - above.start > indent) break;
    top = above.start;
  }
  return breakBefore(text, top);
}

function intoFlowList(text: string, list: YamlList, index: number, item: NewItem, comment: string): string {
  const earlier = list.spans[index - 1];
  const line = `${lineBreakOf(text)}${indentAt(text, list.start)}  `;
  const added = `${line}# ${comment}${line}${item.flow}`;
  if (earlier) return insertAt(text, earlier.end, `,${added}`);
  return insertAt(text, list.start + 1, list.spans.length > 0 ? `${added},` : added);
}

/** Gives a mapping with brackets a new first field. */
const withFlowField = (text: string, root: YamlMap, field: string): string =>
  insertAt(text, root.start + 1, `${field}, `);

function withEmptyRules(text: string, root: YamlMap): string {
  if (root.flow) return withFlowField(text, root, `${FIELD}: []`);
  const lineBreak = lineBreakOf(text);
  const end = /^\.\.\.(?=\s|$)/m.exec(text)?.index ?? text.length;
  const gap = /[\r\n]$/.test(text.slice(0, end)) ? '' : lineBreak;
  return insertAt(text, end, `${gap}${indentAt(text, root.start)}${FIELD}:${lineBreak}`);
}

/** `index` counts the items of `access_controls` from 0, and may be their number. */
export function withRule(text: string, index: number, item: NewItem, note: string): string {
  const root = rootOf(text);
  const entry = root.entries.get(FIELD);
  if (!entry) return withRule(withEmptyRules(text, root), index, item, note);
  const { key, value } = entry;
  const comment = printable(note);
  const spans = value.kind === 'list' ? value.spans : [];
  if (index < 0 || index > spans.length) throw new DehubError('bug', `the rules have no place ${index}`);
  if (value.kind === 'list' && spans.length > 0) {
    const dash = dashOf(text, value);
    if (dash === undefined) return intoFlowList(text, value, index, item, comment);
    const { start, end } = linesOf(text, (spans[index] ?? spans.at(-1)) as Span);
    const place = index < spans.length ? placeAbove(text, start, dash.indexOf('-')) : end;
    return insertAt(text, place, blockText(text, dash, item, comment));
  }
  const colon = text.indexOf(':', key.start) + 1;
  const nothing = /^\s*(\[\s*\]|~|null\b)/i.exec(text.slice(colon))?.[0] ?? '';
  if (value.kind === 'list' && (root.flow || nothing === '')) return intoFlowList(text, value, 0, item, comment);
  const bare = splice(text, { start: colon, end: colon + nothing.length });
  if (root.flow) return withRule(insertAt(bare, colon, ' []'), index, item, note);
  const accounts = root.entries.get('accounts')?.value as YamlList;
  const dash = dashOf(text, accounts) ?? `${indentAt(text, key.start)}  - `;
  return insertAt(bare, lineEnd(bare, colon), blockText(text, dash, item, comment));
}

/** With `andComment`, the comment on the line above goes too. */
export function withoutRule(text: string, index: number, andComment: boolean): string {
  const list = rulesIn(text);
  const span = list?.spans[index];
  if (!list || !span) throw new DehubError('bug', `there is no rule ${index + 1}`);
  const comment = andComment ? commentOf(text, list, span) : undefined;
  if (list.flow) {
    const rest = withoutItem(text, list, index);
    return comment
      ? splice(rest, { start: breakBefore(text, comment.start), end: lineEnd(text, comment.start) })
      : rest;
  }
  const { start, end } = linesOf(text, span);
  return splice(text, { start: breakBefore(text, comment?.start ?? start), end });
}

export function withVersion(text: string, version: Version): string {
  const root = rootOf(text);
  const value = root.entries.get('version')?.value;
  if (value) return splice(text, { start: value.start, end: value.start + 1 }, String(version));
  if (root.flow) return withFlowField(text, root, `version: ${version}`);
  const line = `${indentAt(text, root.start)}version: ${version}${lineBreakOf(text)}`;
  return insertAt(text, root.start === 0 ? 0 : lineStart(text, root.start), line);
}
