// YAML as a tree of text that remembers where each part was written, for messages and for edits.
import {
  type AliasEvent,
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
} from 'js-yaml';
import { LIMITS } from '../../limits.js';
import { quoted } from '../../text.js';
import { mistake } from './mistake.js';
import { parseSyntax, QUOTE_ADVICE } from './yaml-syntax.js';

/** Offsets in the text. */
export interface Span {
  start: number;
  end: number;
}

interface Placed {
  line: number;
  /** For a node reached through an alias, the line and the offset are those of the original. */
  start: number;
  /** Nodes in it, with aliases expanded. */
  size: number;
}
interface YamlText extends Placed {
  kind: 'text';
  text: string;
  /** Written without quotes, so that `null` and `<<` have their special meanings. */
  plain: boolean;
}
export interface YamlList extends Placed {
  kind: 'list';
  flow: boolean;
  items: YamlNode[];
  /** Where each item, or its alias, is written. In a block list, the start may lie anywhere after the dash. */
  spans: Span[];
}
export interface YamlMap extends Placed {
  kind: 'map';
  flow: boolean;
  entries: Map<string, { key: YamlText; value: YamlNode }>;
}
export type YamlNode = YamlText | YamlList | YamlMap;

const HARMLESS_TAGS = new Set(['!!str', '!!int', '!!float', '!!bool', '!!null', '!!seq', '!!map']);

class TreeBuilder {
  readonly #source: string;
  readonly #events: Event[];
  readonly #anchors = new Map<string, { node: YamlNode; characters: number }>();
  #next = 1;
  #offset = 0;
  #line = 1;
  #nodes = 0;
  #characters = 0;
  /** Where the text that has been read so far ends. */
  #end = 0;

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

  #count(nodes: number, characters: number): void {
    this.#nodes += nodes;
    this.#characters += characters;
    if (this.#characters > LIMITS.configCharacters)
      mistake(this.#line, 'the config has more than 64 MiB of text once its aliases are expanded.', 'Make it smaller.');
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
    const [nodesBefore, charactersBefore] = [this.#nodes, this.#characters];
    const node = this.#content(event, tag);
    this.#count(1, node.kind === 'text' ? node.text.length : 0);
    node.size = this.#nodes - nodesBefore;
    const characters = this.#characters - charactersBefore;
    if (anchor !== undefined && !this.#anchors.has(anchor)) this.#anchors.set(anchor, { node, characters });
    return node;
  }

  #nextStart(): number {
    const event = this.#events[this.#next];
    if (event === undefined || !('anchorStart' in event)) return this.#end;
    if (event.anchorStart >= 0) return event.anchorStart - 1;
    return 'start' in event ? event.start : this.#end;
  }

  /** The parser does not say where a collection closes. Only commas, spaces and comments can come before that. */
  #passBracket(): void {
    const closing = /#.*|([\]}])/g;
    closing.lastIndex = this.#end;
    for (let found = closing.exec(this.#source); found; found = closing.exec(this.#source)) {
      this.#end = closing.lastIndex;
      if (found[1]) return;
    }
  }

  #alias(event: AliasEvent): YamlNode {
    const name = this.#source.slice(event.anchorStart, event.anchorEnd);
    const { line } = this.#moveTo(event.anchorStart);
    this.#end = event.anchorEnd;
    const anchored = this.#anchors.get(name);
    if (!anchored)
      mistake(line, `YAML reads ${quoted(`*${name}`)} as an alias, and no such anchor comes before it.`, QUOTE_ADVICE);
    this.#count(anchored.node.size, anchored.characters);
    return anchored.node;
  }

  #content(event: ScalarEvent | SequenceEvent | MappingEvent, tag: string | undefined): YamlNode {
    if (event.type === EVENT_ID.SCALAR) {
      const hasQuotes = event.style === SCALAR_STYLE.SINGLE_QUOTED || event.style === SCALAR_STYLE.DOUBLE_QUOTED;
      this.#end = Math.max(this.#end, event.valueEnd + (hasQuotes ? 1 : 0));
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
    const spans: Span[] = [];
    const hasBrackets = shared.flow && /[[{]/.test(this.#source[event.start] ?? '');
    if (hasBrackets) this.#end = event.start + 1;
    for (let start = this.#nextStart(), child = this.node(); child; start = this.#nextStart(), child = this.node()) {
      children.push(child);
      spans.push({ start, end: this.#end });
    }
    if (hasBrackets) this.#passBracket();
    if (event.type === EVENT_ID.SEQUENCE) return { kind: 'list', ...shared, items: children, spans };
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

export function isNull(node: YamlNode): boolean {
  return node.kind === 'text' && node.plain && /^(|~|null|Null|NULL)$/.test(node.text);
}

/** Gives nothing for a text with no document in it. */
export function parseYamlTree(text: string): YamlNode | undefined {
  const { source, events } = parseSyntax(text);
  if (events.filter(({ type }) => type === EVENT_ID.DOCUMENT).length > 1)
    mistake(undefined, 'the file holds more than one YAML document.', 'Remove the "---" line that starts the second.');
  return new TreeBuilder(source, events).node();
}
