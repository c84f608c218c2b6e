// YAML as a tree of text that remembers where each part was written, for messages and for edits.
import {
  type AliasEvent,
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
  YAMLException,
} from 'js-yaml';
import { LIMITS } from '../limits.js';
import { quoted } from '../text.js';
import { mistake } from './mistake.js';

interface Placed {
  line: number;
  /** Offset in the text. For a node reached through an alias, that of the original. */
  start: number;
  /** Nodes in it, with aliases expanded. */
  size: number;
}
export interface YamlText extends Placed {
  kind: 'text';
  text: string;
  /** Written without quotes, so that `null` and `<<` have their special meanings. */
  plain: boolean;
}
export interface YamlList extends Placed {
  kind: 'list';
  flow: boolean;
  items: YamlNode[];
}
export interface YamlMap extends Placed {
  kind: 'map';
  flow: boolean;
  entries: Map<string, { key: YamlText; value: YamlNode }>;
}
export type YamlNode = YamlText | YamlList | YamlMap;

const QUOTE_ADVICE =
  'If it is a pattern, put it in quotes, as in "**.jpg": YAML gives * ! & { [ a meaning of their own.';
const HARMLESS_TAGS = new Set(['!!str', '!!int', '!!float', '!!bool', '!!null', '!!seq', '!!map']);

class TreeBuilder {
  readonly #source: string;
  readonly #events: Event[];
  readonly #anchors = new Map<string, YamlNode>();
  #next = 1;
  #offset = 0;
  #line = 1;
  #nodes = 0;

  constructor(source: string, events: Event[]) {
    this.#source = source;
    this.#events = events;
  }

  /** Events come in the order of the text, so lines are counted once. An empty scalar has no offset of its own. */
  #moveTo(offset: number): { line: number; start: number } {
    for (; this.#offset < offset; this.#offset++) {
      const character = this.#source[this.#offset];
      if (character === '\n' || (character === '\r' && this.#source[this.#offset + 1] !== '\n')) this.#line++;
    }
    return { line: this.#line, start: this.#offset };
  }

  #count(nodes: number): void {
    this.#nodes += nodes;
    if (this.#nodes <= LIMITS.configNodes) return;
    const most = LIMITS.configNodes.toLocaleString('en-US');
    mistake(this.#line, `the config has more than ${most} values once its aliases are expanded.`, 'Make it smaller.');
  }

  /** The next node, or nothing at the end of a collection. */
  node(): YamlNode | undefined {
    const event = this.#events[this.#next++];
    if (event === undefined || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return undefined;
    if (event.type === EVENT_ID.ALIAS) return this.#alias(event);
    const tag = event.tagStart < 0 ? undefined : this.#source.slice(event.tagStart, event.tagEnd);
    if (tag !== undefined && !HARMLESS_TAGS.has(tag))
      mistake(this.#moveTo(event.tagStart).line, `YAML reads ${quoted(tag)} as a tag.`, QUOTE_ADVICE);
    const anchor = event.anchorStart < 0 ? undefined : this.#source.slice(event.anchorStart, event.anchorEnd);
    // Forgotten while its node is open, so that nothing can contain itself.
    if (anchor !== undefined) this.#anchors.delete(anchor);
    const before = this.#nodes;
    this.#count(1);
    const node = this.#content(event, tag);
    node.size = this.#nodes - before;
    if (anchor !== undefined && !this.#anchors.has(anchor)) this.#anchors.set(anchor, node);
    return node;
  }

  #alias(event: AliasEvent): YamlNode {
    const name = this.#source.slice(event.anchorStart, event.anchorEnd);
    const { line } = this.#moveTo(event.anchorStart);
    const node = this.#anchors.get(name);
    if (!node)
      mistake(line, `YAML reads ${quoted(`*${name}`)} as an alias, and no such anchor comes before it.`, QUOTE_ADVICE);
    this.#count(node.size);
    return node;
  }

  #content(event: ScalarEvent | SequenceEvent | MappingEvent, tag: string | undefined): YamlNode {
    if (event.type === EVENT_ID.SCALAR) {
      const plain = event.style === SCALAR_STYLE.PLAIN && tag !== '!!str';
      return {
        kind: 'text',
        ...this.#moveTo(event.valueStart),
        size: 1,
        plain,
        text: getScalarValue(this.#source, event),
      };
    }
    const shared = { ...this.#moveTo(event.start), size: 1, flow: event.style === COLLECTION_STYLE.FLOW };
    const children: YamlNode[] = [];
    for (let child = this.node(); child; child = this.node()) children.push(child);
    if (event.type === EVENT_ID.SEQUENCE) return { kind: 'list', ...shared, items: children };
    return { kind: 'map', ...shared, entries: entriesOf(children) };
  }
}

/** Pairs up keys and values. A mapping's own keys win over those that `<<` brings, and earlier ones over later. */
function entriesOf(children: YamlNode[]): YamlMap['entries'] {
  const entries: YamlMap['entries'] = new Map();
  for (let at = 0; at < children.length; at += 2) {
    const [key, value] = [children[at], children[at + 1]];
    if (key?.kind !== 'text' || !value) mistake(key?.line, 'the name of a field must be plain text.', QUOTE_ADVICE);
    const earlier = entries.get(key.text);
    if (earlier)
      mistake(
        key.line,
        `${quoted(key.text)} was already given on line ${earlier.key.line}.`,
        'Keep one of the two, or start a new list item with "- ".',
      );
    entries.set(key.text, { key, value });
  }
  const merge = entries.get('<<');
  if (!merge?.key.plain) return entries;
  entries.delete('<<');
  for (const source of merge.value.kind === 'list' ? merge.value.items : [merge.value]) {
    if (source.kind !== 'map') mistake(merge.key.line, '"<<" takes a mapping, or a list of mappings.');
    for (const [name, entry] of source.entries) if (!entries.has(name)) entries.set(name, entry);
  }
  return entries;
}

function eventsOf(source: string): Event[] {
  try {
    return parseEvents(source, {});
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const line = error.mark && error.mark.line + 1;
    const written = source.split(/\r\n?|\n/)[(line ?? 0) - 1] ?? '';
    let advice = 'Check the indentation and the quotes there.';
    if (/(patterns?:|^\s*-|[[,])\s*[*!&{]|pattern:\s*\[/.test(written) && !/{\s*\w+:/.test(written))
      advice = QUOTE_ADVICE;
    if (/[:[,]\s*\*/.test(written)) advice = QUOTE_ADVICE;
    if (/^ *\t/.test(written)) advice = 'Indent with spaces: YAML allows no tabs there.';
    if (/^(<{7}|={7})/m.test(source)) advice = 'The file still holds the markers of a merge conflict; resolve it.';
    return mistake(line, `this is not valid YAML: ${error.reason}.`, advice);
  }
}

export function isNull(node: YamlNode): boolean {
  return node.kind === 'text' && node.plain && /^(|~|null|Null|NULL)$/.test(node.text);
}

/** Gives nothing for a text with no document in it. */
export function parseYamlTree(source: string): YamlNode | undefined {
  const events = eventsOf(source);
  if (events.filter(({ type }) => type === EVENT_ID.DOCUMENT).length > 1)
    mistake(undefined, 'the file holds more than one YAML document.', 'Remove the "---" line that starts the second.');
  return new TreeBuilder(source, events).node();
}
