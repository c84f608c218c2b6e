// Sets `meta.bot` of an account in a config's text, and leaves every other character as it was.
import { isNull, type YamlMap, type YamlNode } from '../../../core/formats/config/yaml-tree.js';
import { insertAt, lineBreakOf, lineEnd, lineStart, splice } from './list-edits.js';

/** Gives a mapping a new field. In a block it goes above `neighbour`, or below if a list's dash is on that line. */
function withField(text: string, map: YamlMap, neighbour: string, field: string): string {
  if (map.flow) return insertAt(text, map.start + 1, map.entries.size > 0 ? `${field}, ` : field);
  const start = map.entries.get(neighbour)?.key.start ?? map.start;
  const before = text.slice(lineStart(text, start), start).replace(/["']$/, '');
  const line = ' '.repeat(before.length) + field;
  if (before.trim() === '') return insertAt(text, lineStart(text, start), line + lineBreakOf(text));
  return insertAt(text, lineEnd(text, start), lineBreakOf(text) + line);
}

/** Replaces the one word, or the nothing, that follows a field's name. */
function withValue(text: string, key: YamlNode, value: string): string {
  const start = text.indexOf(':', key.start) + 1;
  const old = /^[ \t]*(["']?)[\w~]+\1/.exec(text.slice(start, lineEnd(text, start)))?.[0] ?? '';
  return splice(text, { start, end: start + old.length }, ` ${value}`);
}

/** Undefined if `meta` holds something other than fields. The caller must read the result again, since YAML has many layouts. */
export function withBotMark(text: string, account: YamlMap, isBot: boolean): string | undefined {
  const field = `bot: ${isBot}`;
  const meta = account.entries.get('meta');
  if (!meta) {
    const [first] = account.entries.keys();
    return withField(text, account, first === 'id' ? 'signifiers' : 'id', `meta: {${field}}`);
  }
  if (isNull(meta.value)) return withValue(text, meta.key, `{${field}}`);
  if (meta.value.kind !== 'map') return undefined;
  const mark = meta.value.entries.get('bot');
  const [first = ''] = meta.value.entries.keys();
  return mark ? withValue(text, mark.key, String(isBot)) : withField(text, meta.value, first, field);
}
