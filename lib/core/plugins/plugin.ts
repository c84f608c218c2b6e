// Loading and calling a policy's plugins. The engine is loaded, on a thread of its own, by the first call.
import { LRUCache } from 'lru-cache';
import { sha256Of } from '../bytes.js';
import { mistake, placeOf } from '../formats/config/mistake.js';
import type { Act, PluginAnswer, PluginUse, ReadPolicyFile } from '../formats/config/types.js';
import type { PublicKey } from '../keys/types.js';
import { refuse } from '../refusal.js';
import { decodeSavedText, quoted } from '../text.js';
import type { Call, CallKind, Outcome } from './box/messages.js';
import { BUDGETS } from './budgets.js';
import { answererFor } from './commit-files.js';
import type { Answerer } from './pool.js';

/** A module's own code sees no commit and no options, so whether it loads depends on its text alone. */
const loads = new LRUCache<string, Outcome>({ max: 1024 });

const noFiles: Answerer = async () => ({ failure: 'asked for files, which only a filter has' });

async function run(call: Call, answer: Answerer = noFiles): Promise<Outcome> {
  return (await import('./pool.js')).runInBox(call, answer);
}

/** Gives the plugin's source once it is known to load. Refuses with `config-invalid`. */
export async function loadPlugin({ path, line }: PluginUse, read: ReadPolicyFile): Promise<string> {
  const invalid = (problem: string, advice: string): never =>
    mistake(line, `the plugin ${quoted(path)} ${problem}.`, advice);
  const bytes = await read(path, BUDGETS.sourceBytes);
  if (bytes === 'missing') {
    const advice = 'Add it with `git add`, or correct the path, which starts at the root of the repository.';
    return invalid('is missing, or is not a regular file', advice);
  }
  if (bytes === 'too-large') return invalid('is larger than 1 MiB', 'Make it smaller.');
  let source: string;
  try {
    source = decodeSavedText(bytes);
  } catch {
    return invalid('is neither UTF-8 nor UTF-16 text', 'Save it as UTF-8.');
  }
  const digest = sha256Of(source);
  const outcome = loads.get(digest) ?? (await run({ kind: 'load', source, input: '' }));
  loads.set(digest, outcome);
  if (!('failure' in outcome)) return source;
  const advice = 'A plugin is one JavaScript module with an `export default function`, and imports nothing.';
  return invalid(`does not load: it ${outcome.failure}`, advice);
}

async function ask(
  kind: CallKind,
  use: PluginUse,
  source: string,
  subject: object,
  files?: Answerer,
): Promise<PluginAnswer> {
  const outcome = await run(
    { kind, source, input: `{"subject":${JSON.stringify(subject)},"options":${use.options}}` },
    files,
  );
  if (!('failure' in outcome)) return outcome;
  refuse(
    'plugin-failed',
    `The plugin ${quoted(use.path)} (${placeOf(use.line)}) ${outcome.failure}.`,
    'If the commit is unusual (very large, say), split it. Otherwise the plugin needs mending, in a change that the rules decide without it.',
  );
}

/** Asks whether a filter matches. Refuses with `plugin-failed`. */
export function askFilter(use: PluginUse, source: string, act: Act): Promise<PluginAnswer> {
  // Anyone can repeat or reorder credentials, so neither shows.
  const accounts = new Set(act.signers.flatMap((signer) => (signer.kind === 'account' ? [signer.account] : [])));
  const commit = {
    branch: act.branch,
    tag: act.tag ?? null,
    type: act.payloadType ?? (act.tag === undefined ? null : 'tag'),
    text: act.text?.toString() ?? null,
    signers: [...accounts].sort(),
    nonFastForward: act.nonFastForward,
  };
  return ask('filter', use, source, commit, answererFor(act));
}

/** A signifier, as one of its account's keys. Its text is part of it, or a thread's edited copy would pass for main's. */
export function pluginKey(use: PluginUse, source: string, account: string): PublicKey {
  const fingerprint = sha256Of(JSON.stringify([use.path, use.options, source]));
  const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64');
  return {
    kind: 'plugin',
    id: `plugin:${fingerprint.slice(0, 16)}`,
    fingerprint,
    algorithm: 'plugin',
    labels: [use.path],
    // A plugin_signature names no key.
    answersTo: (pubKeyId) => pubKeyId === '',
    async verify(data, signature) {
      const credential = { account, fingerprint: base64(data), body: base64(signature) };
      const { yes, reason } = await ask('signifier', use, source, credential);
      if (yes) return { valid: true };
      return {
        valid: false,
        reason: `the plugin ${quoted(use.path)} does not accept it${reason ? `: ${reason}` : ''}`,
      };
    },
  };
}
