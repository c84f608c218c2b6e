// What a change of rules, accounts, keys or plugins will do. The sentences quote users, so escape them.
import type { Policy, Version } from '../../../core/formats/config/types.js';
import type { Bots } from '../meta.js';
import { NO_BOTS } from '../meta.js';
import { type AccountChange, accountChanges, sharedKeyChanges } from './account-changes.js';
import type { BotChange } from './bot-changes.js';
import { botChanges } from './bot-changes.js';
import { type NeedChange, needChanges } from './need-changes.js';
import { type PluginChange, pluginChanges, type RuleChange, ruleChanges } from './rule-changes.js';
import { NOT_COMPLETE } from './summary.js';

export interface Effect {
  version: { before: Version; after: Version } | null;
  /** Found by trying examples of the two policies' own patterns, so it can miss a case. `rules` cannot. */
  needs: NeedChange[];
  accounts: AccountChange[];
  bots: BotChange[];
  plugins: PluginChange[];
  rules: RuleChange[];
  /** False if the rules were too many to try every example. */
  complete: boolean;
  /** All but `rules`, for people. There is always at least one. */
  sentences: string[];
}

const MOST_SENTENCES = 25;

/** Cuts a long list short, and says so. */
function firstOf(changes: readonly { text: string }[], what: string): string[] {
  const texts = changes.slice(0, MOST_SENTENCES).map(({ text }) => text);
  const more = changes.length - texts.length;
  return more > 0 ? [...texts, `There are more changes to ${what} (${more}): read the files.`] : texts;
}

function versionSentence({ version: before }: Policy, { version: after }: Policy): string[] {
  if (before === after) return [];
  const consequence = after > before ? 'which cannot be undone' : 'but a commit that lowers the version is refused';
  return [`The project will use version ${after} of the protocol instead of ${before}, ${consequence}.`];
}

/** Undefined if the two policies mean the same. `marked` has the bots of each one's config. */
export async function effectOf(
  old: Policy,
  next: Policy,
  marked: readonly [Bots, Bots] = [NO_BOTS, NO_BOTS],
): Promise<Effect | undefined> {
  if (old === next) return undefined;
  const [accounts, plugins, rules] = [accountChanges(old, next), pluginChanges(old, next), ruleChanges(old, next)];
  const sharing = sharedKeyChanges(old, next).map((text) => ({ text }));
  const bots = botChanges(next, marked);
  const version = old.version === next.version ? null : { before: old.version, after: next.version };
  if (!version && [accounts, plugins, rules, sharing, bots].every(({ length }) => length === 0)) return undefined;
  const { changes: needs, complete } = await needChanges(old, next);
  const unexplained = 'The rules differ, though no example that was tried came out differently. Read them.';
  const sentences = [
    ...versionSentence(old, next),
    ...firstOf(needs, 'what is needed'),
    ...firstOf([...accounts, ...sharing], 'accounts'),
    ...firstOf(bots, 'bots'),
    ...firstOf(plugins, 'plugins'),
    ...(rules.length > 0 && needs.length === 0 ? [unexplained] : []),
    ...(complete ? [] : [NOT_COMPLETE]),
  ];
  return { version, needs, accounts, bots, plugins, rules, complete, sentences };
}

/** What a reviewer should read: the sentences, then the rules that differ. */
export const effectInFull = ({ sentences, rules }: Effect): string[] => [...sentences, ...firstOf(rules, 'rules')];
