// What one filter makes of one act.

import { listed } from '../../../view/rules/words.js';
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
import { quoted } from '../../text.js';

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
  /** A clause that says what was there, such as "only alice signed". */
  saw(): string;
}

export function approversOf({ approvers, payloadType, signers }: Act): readonly Signer[] {
  return approvers ?? (payloadType === undefined ? signers : []);
}

/** The act as it would be if these had signed too. Only a change can be approved. */
export function alsoSignedBy(act: Act, more: readonly Signer[]): Act {
  const mayApprove = act.payloadType === undefined || act.payloadType === 'change';
  return { ...act, signers: [...act.signers, ...more], approvers: [...approversOf(act), ...(mayApprove ? more : [])] };
}

const signersFor = (type: SignatureFilter['type'], act: Act): readonly Signer[] =>
  type === 'approval' ? approversOf(act) : act.signers;

/** The distinct accounts, or for `any` the distinct keys, that count for a signature filter. */
export function counted({ type, set }: SignatureFilter, { policy, act }: RuleInput): Set<string | symbol> {
  const found = new Set<string | symbol>();
  for (const signer of signersFor(type, act)) {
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

function whoSigned({ type }: SignatureFilter, act: Act, enough: boolean): string {
  const signers = signersFor(type, act);
  const did = type === 'approval' ? 'approved' : 'signed';
  const names = new Set(signers.flatMap((signer) => (signer.kind === 'account' ? [signer.account] : [])));
  const strangers = new Set(signers.flatMap((signer) => (signer.kind === 'anonymous' ? [signer.key] : []))).size;
  const all = [...names];
  if (signers.some(({ kind }) => kind === 'operator')) all.push('an operator');
  if (strangers > 0) all.push(strangers === 1 ? 'an anonymous key' : `${strangers} anonymous keys`);
  if (act.nonFastForward) return all.length === 0 ? 'the pusher has no account' : `the pusher is ${listed(all, 'and')}`;
  return all.length === 0 ? `nobody ${did}` : `${enough ? '' : 'only '}${listed(all, 'and')} ${did}`;
}

function matchFiles({ patterns, only }: Extract<Filter, { type: 'files_changed' }>, act: Act): Finding {
  let anyFile = false;
  for (const { path } of act.files) {
    anyFile = true;
    // One path settles it: for `only` the first that misses, otherwise the first that matches.
    if (matchesAny(patterns, path) !== only) return { matched: !only, saw: () => `it changes ${quoted(path)}` };
  }
  if (!anyFile) return { matched: false, saw: () => 'it changes no file' };
  return { matched: only, saw: () => (only ? 'it changes no other file' : 'it changes no such file') };
}

/** A tag is judged in two guises, and a plugin may answer differently for each. */
export const answerKey = ({ path, options }: PluginFilter, { act }: RuleInput): string =>
  `${act.tag === undefined}\0${path}\0${options}`;

function matchAnswer(filter: PluginFilter, input: RuleInput): Finding {
  const answer = input.answers?.get(answerKey(filter, input));
  if (!answer) return { matched: false, unasked: true, saw: () => 'the plugin was not asked' };
  return { matched: answer.yes, saw: () => `it answered ${answer.yes}${answer.reason ? `: ${answer.reason}` : ''}` };
}

export function matchFilter(filter: Filter, input: RuleInput): Finding {
  const { act } = input;
  switch (filter.type) {
    case 'signature':
    case 'approval': {
      const matched = counted(filter, input).size >= filter.count;
      return { matched, saw: () => whoSigned(filter, act, matched) };
    }
    case 'branch':
      return { matched: matchesAny(filter.patterns, act.branch), saw: () => `the branch is ${quoted(act.branch)}` };
    case 'tag':
      return {
        matched: act.tag !== undefined && matchesAny(filter.patterns, act.tag),
        saw: () => (act.tag === undefined ? 'it is not judged as a tag' : `the tag is ${quoted(act.tag)}`),
      };
    case 'files_changed':
      return matchFiles(filter, act);
    case 'payload_type':
      return {
        matched: act.payloadType !== undefined && filter.payloadTypes.includes(act.payloadType),
        saw: () => (act.payloadType === undefined ? 'it is not a commit' : `it is a ${act.payloadType}`),
      };
    case 'commit_attributes':
      return {
        matched: act.nonFastForward === filter.nonFastForward,
        saw: () => (act.nonFastForward ? 'the branch is being rewritten or deleted' : 'nothing is rewritten'),
      };
    case 'plugin':
      return matchAnswer(filter, input);
    case 'not': {
      const inner = matchFilter(filter.filter, input);
      return inner.unasked ? inner : { matched: !inner.matched, saw: inner.saw };
    }
  }
}
