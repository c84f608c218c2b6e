// Plugins answer asynchronously and only when a rule reaches them. Their answers stay on the scene, for explanations.
import { askFilter } from '../plugins/plugin.js';
import { answerKey, type Scene } from './look.js';
import type { Act, Filter, PluginFilter } from './types.js';

export function pluginIn(filter: Filter): PluginFilter | undefined {
  if (filter.type === 'not') return pluginIn(filter.filter);
  return filter.type === 'plugin' ? filter : undefined;
}

/** `whole` is the act as it was given: a tag keeps its name and text even while it is judged as a change. */
export async function askPlugin(filter: PluginFilter, scene: Scene, whole: Act): Promise<void> {
  const key = answerKey(filter, scene);
  if (scene.answers?.has(key)) return;
  const source = scene.policy.plugins.get(filter.path);
  if (source === undefined || !scene.answers) throw new Error(`the plugin ${filter.path} was not loaded`);
  scene.answers.set(key, await askFilter(filter, source, { ...scene.act, tag: whole.tag, text: whole.text }));
}
