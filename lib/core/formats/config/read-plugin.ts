import { LIMITS } from '../../limits.js';
import { type Fields, readPath } from './fields.js';
import { mistake } from './mistake.js';
import type { PluginUse } from './types.js';
import { isNull, type YamlNode } from './yaml-tree.js';

export const PLUGIN_FIELDS = ['path', 'with'];

/** Reads the places where one config names a plugin, and keeps their sum within the limits. */
export class PluginUses {
  /** The first use of each file. */
  readonly byPath = new Map<string, PluginUse>();
  #filters = 0;
  #optionCharacters = 0;

  filter(fields: Fields): PluginUse {
    if (++this.#filters > LIMITS.pluginFilters)
      mistake(fields.line, `there are more than ${LIMITS.pluginFilters} plugin filters.`, 'Let one do more.');
    return this.read(fields);
  }

  read(fields: Fields): PluginUse {
    const given = fields.get('with');
    if (given && given.kind !== 'map' && !isNull(given))
      mistake(given.line, '"with" must be a mapping.', 'Write it as {name: value}.');
    const use = {
      path: readPath(fields),
      line: fields.line,
      options: given?.kind === 'map' ? this.#json(given) : '{}',
    };
    if (!this.byPath.has(use.path)) this.byPath.set(use.path, use);
    if (this.byPath.size > LIMITS.pluginFiles)
      mistake(fields.line, `there are more than ${LIMITS.pluginFiles} plugin files.`, 'Join some of them.');
    return use;
  }

  /** Scalars stay text, as everywhere in the config. They are counted, since aliases can repeat a long one. */
  #json(node: YamlNode): string {
    if (node.kind === 'list') return `[${node.items.map((item) => this.#json(item)).join()}]`;
    if (node.kind === 'map') {
      return `{${[...node.entries.values()].map(({ key, value }) => `${this.#json(key)}:${this.#json(value)}`).join()}}`;
    }
    this.#optionCharacters += node.text.length;
    if (this.#optionCharacters > LIMITS.configBytes)
      mistake(node.line, 'the options of all plugins come to more than 1 MiB of text.', 'Move data into the plugin.');
    return JSON.stringify(node.text);
  }
}
