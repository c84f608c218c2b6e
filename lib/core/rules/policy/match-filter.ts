// What one filter makes of one act.
import { DehubError } from '../../errors.js';
import { matchesAny } from '../../formats/config/pattern.js';
import type {
  Act,
  Filter,
  PluginAnswer,
  PluginFilter,
  Policy,
  SignatureFilter,
  Signer,
} from '../../formats/config/types.js';
import { askFilter } from '../../plugins/plugin.js';

export interface RuleInput {
  policy: Policy;
  act: Act;
  /** What the plugins that were asked have said. */
  answers?: Map<string, PluginAnswer>;
}

export interface Finding {
  matched: boolean;
  /** A plugin that no rule reached, so `matched` is false even under `not`. Only explanations meet this. */
  unasked?: true;
  /** The changed path that settled a `files_changed` filter, if one did. */
  path?: string;
}

export function approversOf({ approvers, payloadType, signers }: Act): readonly Signer[] {
  return approvers ?? (payloadType === undefined ? signers : []);
}

export const signersSeenBy = (type: SignatureFilter['type'], act: Act): readonly Signer[] =>
  type === 'approval' ? approversOf(act) : act.signers;

/** The distinct accounts, or for `any` the distinct keys, that count for a signature filter. */
export function counted({ type, set }: SignatureFilter, { policy, act }: RuleInput): Set<string | symbol> {
  const found = new Set<string | symbol>();
  for (const signer of signersSeenBy(type, act)) {
    if (signer.kind === 'operator') {
      if (typeof set === 'string') found.add(OPERATOR);
    } else if (set === 'any') {
      found.add(signer.key ?? PUSHER);
    } else if (signer.kind === 'account') {
      const belongs = set === 'any_account' ? policy.accounts.has(signer.account) : set.includes(signer.account);
      if (belongs) found.add(signer.account);
    }
  }
  return found;
}

// Symbols, so that no account id or key can be mistaken for them.
const OPERATOR = Symbol('operator');
const PUSHER = Symbol('pusher');

function matchFiles({ patterns, only }: Extract<Filter, { type: 'files_changed' }>, act: Act): Finding {
  let anyFile = false;
  for (const { path } of act.files) {
    anyFile = true;
    // One path settles it: for `only` the first that misses, otherwise the first that matches.
    if (matchesAny(patterns, path) !== only) return { matched: !only, path };
  }
  return { matched: anyFile && only };
}

/** A tag is judged in two guises, and a plugin may answer differently for each. */
export const answerKey = ({ path, options }: PluginFilter, { act }: RuleInput): string =>
  `${act.tag === undefined}\0${path}\0${options}`;

export function matchFilter(filter: Filter, input: RuleInput): Finding {
  const { act } = input;
  switch (filter.type) {
    case 'signature':
    case 'approval':
      return { matched: counted(filter, input).size >= filter.count };
    case 'branch':
      return { matched: matchesAny(filter.patterns, act.branch) };
    case 'tag':
      return { matched: act.tag !== undefined && matchesAny(filter.patterns, act.tag) };
    case 'files_changed':
      return matchFiles(filter, act);
    case 'payload_type':
      return { matched: act.payloadType !== undefined && filter.payloadTypes.includes(act.payloadType) };
    case 'commit_attributes':
      return { matched: act.nonFastForward === filter.nonFastForward };
    case 'plugin': {
      const answer = input.answers?.get(answerKey(filter, input));
      return answer ? { matched: answer.yes } : { matched: false, unasked: true };
    }
    case 'not': {
      const inner = matchFilter(filter.filter, input);
      return inner.unasked ? inner : { matched: !inner.matched };
    }
  }
}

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
