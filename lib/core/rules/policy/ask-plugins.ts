// Plugins answer asynchronously and only when a rule reaches them. Their answers stay with the input, for explanations.
import { DehubError } from '../../errors.js';
import type { Act, Filter, PluginFilter } from '../../formats/config/types.js';
import { askFilter } from '../../plugins/plugin.js';
import { answerKey, type RuleInput } from './match-filter.js';

export function pluginIn(filter: Filter): PluginFilter | undefined {
  if (filter.type === 'not') return pluginIn(filter.filter);
  return filter.type === 'plugin' ? filter : undefined;
}

/** `whole` is the act as it was given: a tag keeps its name and text even while it is judged as a change. */
export async function askPlugin(filter: PluginFilter, input: RuleInput, whole: Act): Promise<void> {
  const key = answerKey(filter, input);
  if (input.answers?.has(key)) return;
  const source = input.policy.plugins.get(filter.path);
  if (source === undefined || !input.answers) throw new DehubError('bug', `the plugin ${filter.path} was not loaded`);
  input.answers.set(key, await askFilter(filter, source, { ...input.act, tag: whole.tag, text: whole.text }));
}
