import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { mistake, placeOf } from '../../formats/config/mistake.js';
import { type Config, readConfig, type Signifier } from '../../formats/config/read-config.js';
import { type Account, canLand, type Policy, type ReadPolicyFile } from '../../formats/config/types.js';
import { readKeys } from '../../keys/read-keys.js';
import type { KeyText, PublicKey } from '../../keys/types.js';
import { LIMITS } from '../../limits.js';
import { loadPlugin, pluginKey } from '../../plugins/plugin.js';
import { refuse } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import { decodeSavedText, quoted, shellWord } from '../../text.js';

const configs = new LRUCache<string, Config>({ max: 256, maxSize: 8 * LIMITS.configBytes });

export function decodeConfig(bytes: Uint8Array): string {
  try {
    return decodeSavedText(bytes);
  } catch {
    const line =
      Buffer.from(bytes)
        .toString()
        .split('\n')
        .findIndex((text) => text.includes('\ufffd')) + 1;
    return mistake(line || undefined, 'the file is neither UTF-8 nor UTF-16 text.', 'Save it as UTF-8.');
  }
}

export async function loadConfig(read: ReadPolicyFile): Promise<Config> {
  const bytes = await read(CONFIG_PATH, LIMITS.configBytes);
  if (bytes === 'missing') {
    const remedy = 'Restore it as a regular file. A project that never had one adopts dehub with `dehub create URL`.';
    refuse('config-invalid', `There is no file ${CONFIG_PATH}.`, remedy);
  }
  if (bytes === 'too-large') mistake(undefined, 'the file is larger than 1 MiB.', 'Move keys into files of their own.');
  const digest = createHash('sha256').update(bytes).digest('base64');
  const config = configs.get(digest) ?? readConfig(decodeConfig(bytes));
  configs.set(digest, config, { size: bytes.length });
  return config;
}

const unusable = (problem: string): KeyText => ({ keys: [], problems: [problem] });

type KeySignifier = Exclude<Signifier, { source: 'plugin' }>;

async function keysOf(signifier: KeySignifier, read: ReadPolicyFile): Promise<KeyText> {
  if (signifier.source === 'keybase') {
    const command = `dehub account add ID --keybase ${shellWord(signifier.user)}`;
    return unusable(`A keybase signifier cannot be checked offline. Store the key itself: \`${command}\`.`);
  }
  if (signifier.source === 'inline') return readKeys(signifier.kind, Buffer.from(signifier.body));
  const bytes = await read(signifier.path, LIMITS.keyFileBytes);
  if (bytes === 'too-large') return unusable(`${quoted(signifier.path)} is larger than 8 MiB.`);
  if (bytes !== 'missing') return readKeys(signifier.kind, bytes);
  const advice = 'Add the key file with `git add`, or correct the path, which starts at the root of the repository.';
  mistake(signifier.line, `there is no regular file at ${quoted(signifier.path)}.`, advice);
}

/** Reads each key text once, however many signifiers name it. */
function keyReader(read: ReadPolicyFile): (signifier: KeySignifier) => Promise<KeyText> {
  const seen = new Map<string, Map<string, KeyText>>();
  return async (signifier) => {
    if (signifier.source !== 'file' && signifier.source !== 'inline') return keysOf(signifier, read);
    const group = `${signifier.source} ${signifier.kind}`;
    const name = signifier.source === 'file' ? signifier.path : signifier.body;
    const texts = seen.get(group) ?? new Map<string, KeyText>();
    const text = texts.get(name) ?? (await keysOf(signifier, read));
    seen.set(group, texts.set(name, text));
    return text;
  };
}

/** Reads and checks the config and the files that it names. Refuses with `config-invalid`. */
export async function loadPolicy(read: ReadPolicyFile): Promise<Policy> {
  const { version, accounts: entries, rules, earlyRules, plugins: uses } = await loadConfig(read);
  const plugins = new Map<string, string>();
  for (const use of uses) plugins.set(use.path, await loadPlugin(use, read));
  const readSignifier = keyReader(read);
  const accounts = new Map<string, Account>();
  const paths = new Set([CONFIG_PATH, ...plugins.keys()]);
  const warnings: string[] = [];
  for (const { id, line, signifiers } of entries) {
    const keys = new Set<PublicKey>();
    for (const signifier of signifiers) {
      if (signifier.source === 'plugin') {
        keys.add(pluginKey(signifier, plugins.get(signifier.path) ?? '', id));
        continue;
      }
      if ('path' in signifier) paths.add(signifier.path);
      const text = await readSignifier(signifier);
      for (const key of text.keys) keys.add(key);
      for (const problem of text.problems)
        warnings.push(`${placeOf(signifier.line)}: account ${quoted(id)}: ${problem}`);
    }
    accounts.set(id, { id, line, keys: [...keys] });
  }
  if (![...accounts.values()].some(({ keys }) => keys.length > 0)) {
    const cause = `${CONFIG_PATH}: no account has a usable key, so nobody could sign the next commit.`;
    refuse('config-invalid', cause, 'Add one: `dehub account add ID --key KEY`.', { details: warnings.slice(0, 10) });
  }
  if (version === 2 && ![...accounts.values()].some(canLand)) {
    const cause = `${CONFIG_PATH}: no account has a usable PGP or SSH key, and version 2 needs one for git to sign the next commit.`;
    refuse('config-invalid', cause, 'Add one: `dehub account add ID --key KEY`.', { details: warnings.slice(0, 10) });
  }
  return { version, accounts, paths, rules, earlyRules, plugins, warnings };
}
