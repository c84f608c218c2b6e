// Reads typed values out of the YAML tree. Whatever is not as expected is a mistake with its line.
import { posix } from 'node:path';
import { quoted } from '../../text.js';
import { likelyWord, mistake } from './mistake.js';
import { isNull, type YamlMap, type YamlNode } from './yaml-tree.js';

export function textOf(node: YamlNode, what: string): string {
  if (node.kind !== 'text') {
    const advice = node.flow ? 'Give one value; if it starts with { or [, put it in quotes.' : 'Give one value.';
    mistake(node.line, `${what} must be text, not a ${node.kind === 'map' ? 'mapping' : 'list'}.`, advice);
  }
  return node.text;
}

export function unknownWord(line: number, what: string, word: string, known: readonly string[]): never {
  const likely = likelyWord(word, known);
  const some = known.length > 20 ? [...known.slice(0, 20), '…'] : known;
  const advice = likely === undefined ? `Use one of: ${some.join(', ')}.` : `Did you mean ${quoted(likely)}?`;
  mistake(line, `${quoted(word)} is not ${what}.`, advice);
}

export function wordOf<Word extends string>(node: YamlNode, what: string, known: readonly Word[]): Word {
  const text = textOf(node, what);
  return known.find((word) => word === text) ?? unknownWord(node.line, what, text, known);
}

/** The fields of one mapping. `what` names it in messages: "an account", "a branch filter". */
export class Fields {
  readonly line: number;
  readonly #entries: YamlMap['entries'];
  readonly #what: string;

  constructor(node: YamlNode, what: string) {
    if (node.kind !== 'map') mistake(node.line, `${what} must be a mapping.`, 'Write it as "name: value" lines.');
    this.line = node.line;
    this.#entries = node.entries;
    this.#what = what;
  }

  /** Refuses every field but these, and those that start with `freePrefix`. */
  allow(names: readonly string[], freePrefix?: string): this {
    for (const [name, { key }] of this.#entries) {
      if (names.includes(name) || (freePrefix !== undefined && name.startsWith(freePrefix))) continue;
      unknownWord(key.line, `a field of ${this.#what}`, name, names);
    }
    return this;
  }

  get(name: string): YamlNode | undefined {
    return this.#entries.get(name)?.value;
  }

  need(name: string): YamlNode {
    const value = this.get(name);
    if (value) return value;
    const misspelt = this.#entries.get(likelyWord(name, this.#entries.keys()) ?? name)?.key;
    if (misspelt) unknownWord(misspelt.line, `a field of ${this.#what}`, misspelt.text, [name]);
    mistake(this.line, `${this.#what} needs the field "${name}".`, 'Add it.');
  }

  /** Text that is not empty. */
  text(name: string): string {
    const node = this.need(name);
    return textOf(node, `"${name}"`) || mistake(node.line, `"${name}" is empty.`, 'Give it a value.');
  }

  /** False when absent. */
  flag(name: string): boolean {
    const node = this.get(name);
    if (!node) return false;
    const text = textOf(node, `"${name}"`);
    if (/^(true|yes|on)$/i.test(text)) return true;
    if (/^(false|no|off)$/i.test(text)) return false;
    unknownWord(node.line, `a value for "${name}"`, text, ['true', 'false']);
  }

  list(name: string): YamlNode[] {
    const node = this.need(name);
    if (node.kind === 'list') return node.items;
    mistake(node.line, `"${name}" must be a list.`, 'Start each item with "- ", or write [one, two].');
  }

  /** An absent or null list has no items. */
  optionalList(name: string): YamlNode[] {
    const node = this.get(name);
    return !node || isNull(node) ? [] : this.list(name);
  }

  filledList(name: string): YamlNode[] {
    const items = this.list(name);
    return items.length > 0 ? items : mistake(this.need(name).line, `"${name}" is empty.`, 'List at least one.');
  }

  /** The values of exactly one of these fields. Names that end in "s" hold lists. */
  oneOrMany(names: readonly [string, string, ...string[]]): YamlNode[] {
    const [name, second] = names.filter((candidate) => this.#entries.has(candidate));
    if (name === undefined) mistake(this.line, `${this.#what} needs "${names[0]}" or "${names[1]}".`, 'Add one.');
    if (second !== undefined)
      mistake(
        this.need(second).line,
        `${this.#what} has both "${name}" and "${second}".`,
        `Put them all in "${names[1]}".`,
      );
    const node = this.need(name);
    if (name.endsWith('s')) return this.filledList(name);
    if (node.kind === 'list')
      mistake(
        node.line,
        `"${name}" takes one value.`,
        `Use "${names[1]}" for a list, and quote a value that starts with [.`,
      );
    return [node];
  }
}

/** A `path` field as git spells it, from the repository's root. */
export function readPath(fields: Fields): string {
  const written = fields.text('path');
  const path = posix.normalize(written);
  if (/^(\/|\.\.?(\/|$))|\0|\/$/.test(path)) {
    const advice = 'Give the path from the root of the repository, such as .dehub/alice.asc.';
    mistake(fields.need('path').line, `${quoted(written)} is not the path of a file in the repository.`, advice);
  }
  return path;
}
