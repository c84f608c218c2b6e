import { DehubError, UsageError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import type { PublicKey } from '../../lib/keys/types.js';
import {
  type AddedKey,
  accountIn,
  addKey,
  checkAccountId,
  removeAccount,
  removeKey,
  rulesNaming,
} from '../../lib/policy/edit/accounts.js';
import { Draft } from '../../lib/policy/edit/draft.js';
import { saveFiles, stage, workTreeOf, workTreeReader } from '../../lib/policy/edit/work-tree.js';
import { isLockedOut } from '../../lib/policy/lint/holes.js';
import { lintPolicy } from '../../lib/policy/lint/lint.js';
import type { Warning } from '../../lib/policy/lint/warning.js';
import { loadPolicy } from '../../lib/policy/load.js';
import type { Account } from '../../lib/policy/types.js';
import { listed, ruleName } from '../../lib/policy/words.js';
import { Refused } from '../../lib/refusal.js';
import { quoted, shellWord } from '../../lib/text.js';
import { findKeys, type KeyOptions } from './key-sources.js';
import { keyData, keyLine, report, warningLines } from './report.js';

type Options = KeyOptions & { json?: boolean };

/** Saves and stages a draft that loads, and gives the warnings that it brings. */
async function save(clone: Clone, draft: Draft): Promise<Warning[]> {
  if (draft.changes.size === 0) return [];
  const root = workTreeOf(clone);
  const warnings = await lintPolicy(draft.read);
  // The edit may be what mends the policy.
  const earlier = await lintPolicy(workTreeReader(root)).catch(() => []);
  await saveFiles(root, draft.changes);
  await stage(clone, draft.changes.keys());
  const gist = ({ problem }: Warning): string => problem.replace(/:\d+\)/g, ')');
  return warnings.filter((warning) => !earlier.map(gist).includes(gist(warning)));
}

function nextStep({ changes }: Draft, description: string): string {
  if (changes.size === 0) return 'Nothing was changed.';
  return `The change is staged. It counts once it is on main: dehub commit -m ${shellWord(description)}`;
}

export async function add(clone: Clone, id: string, options: Options): Promise<void> {
  checkAccountId(id);
  if (!options.key?.length && options.github === undefined && options.keybase === undefined)
    throw new UsageError(
      'bad-argument',
      'Say which key: --key KEY (a file, a gpg selector or an https URL), --github USER or --keybase USER.',
    );
  const draft = await Draft.of(workTreeReader(workTreeOf(clone)));
  const isNew = !draft.accounts.some((account) => account.id === id);
  const { files, problems } = await findKeys(options);
  const added: AddedKey[] = [];
  for (const file of files) added.push(await addKey(draft, id, file));
  const warnings = await save(clone, draft);

  const keys = added.map(({ key, outcome, path }) => ({ ...keyData(key), outcome, path: path ?? null }));
  report(
    options.json,
    { account: id, created: isNew, keys, skipped: problems, changed: [...draft.changes.keys()], warnings },
    [
      `${isNew ? 'New account' : 'Account'} ${id}:`,
      ...added.map(({ key, outcome, path }) => `  ${outcome} ${keyLine(key)}${path ? ` in ${path}` : ''}`),
      ...problems.map((problem) => `  skipped: ${problem}`),
      ...warnings.flatMap(warningLines),
      nextStep(draft, isNew ? `Add ${id}` : `Update the keys of ${id}`),
    ],
  );
}

/** By its id or fingerprint, as `account list` shows it, or in any way that `account add` takes. */
async function keysNamed({ id, keys }: Account, selector: string): Promise<PublicKey[]> {
  const digits = selector.replace(/^0x| /g, '').toUpperCase();
  const named = keys.filter((key) => key.id === selector || key.id === digits || key.fingerprint === digits);
  const isId = /^SHA256:/.test(selector) || /^[0-9A-F]{16,}$/.test(digits);
  const { files } = named.length > 0 || isId ? { files: [] } : await findKeys({ key: [selector] });
  const found = [
    ...named,
    ...keys.filter(({ fingerprint }) => files.some(({ key }) => key.fingerprint === fingerprint)),
  ];
  if (found.some(({ kind }) => kind === 'plugin'))
    throw new DehubError('bad-argument', 'That is a plugin. Take its signifier out of the config yourself.');
  if (found.length > 0) return found;
  throw new DehubError(
    'not-found',
    `${quoted(id)} has no key ${quoted(selector)}. \`dehub account list\` shows the keys.`,
  );
}

export async function remove(clone: Clone, id: string, options: Options): Promise<void> {
  const read = workTreeReader(workTreeOf(clone));
  const draft = await Draft.of(read);
  accountIn(draft, id);
  const before = await loadPolicy(read);
  const account = before.accounts.get(id) as Account;
  const keys = new Set(options.key ? [] : account.keys);
  for (const selector of options.key ?? []) for (const key of await keysNamed(account, selector)) keys.add(key);
  const rules = rulesNaming(before, id);
  const naming = listed([...new Set(rules.map(ruleName))], 'and');
  const refusal = (reason: string): DehubError =>
    new DehubError(
      'config-invalid',
      `Nothing was changed. ${reason}\nAdd another key or account first, or edit ${naming || 'the rules'}; then run this again.`,
    );
  try {
    if (options.key) for (const key of keys) await removeKey(draft, id, key);
    else await removeAccount(draft, id);
    if ((await isLockedOut(await loadPolicy(draft.read))) && !(await isLockedOut(before)))
      throw refusal('Too few signers would be left, and nobody could ever change the config again.');
  } catch (error) {
    throw error instanceof Refused ? refusal(`The config would not load: ${error.refusal.cause}`) : error;
  }
  const warnings = await save(clone, draft);

  const stays = draft.accounts.some((entry) => entry.id === id);
  const data = {
    account: id,
    removed: !stays,
    keys: [...keys].map(keyData),
    rules,
    changed: [...draft.changes.keys()],
    warnings,
  };
  const stillNamed = [
    `${id} cannot sign any more, but is still named by ${naming}, so an entry with no keys stays.`,
    `To drop that too, take ${id} out there, check the count, and run this again.`,
  ];
  report(options.json, data, [
    stays ? `Account ${id}:` : `Removed the account ${id}.`,
    ...[...keys].map((key) => `  removed ${keyLine(key)}`),
    ...(stays && !options.key ? stillNamed : []),
    ...warnings.flatMap(warningLines),
    nextStep(draft, options.key ? `Remove a key of ${id}` : `Remove ${id}`),
  ]);
}

export async function list(clone: Clone, { json }: Options): Promise<void> {
  const { accounts, warnings } = await loadPolicy(workTreeReader(workTreeOf(clone)));
  const all = [...accounts.values()];
  report(
    json,
    { accounts: all.map(({ id, line, keys }) => ({ id, line, keys: keys.map(keyData) })), unusable: warnings },
    [
      ...all.flatMap(({ id, keys }) => [
        id,
        ...(keys.length > 0 ? keys.map(keyLine) : ['no usable key']).map((line) => `  ${line}`),
      ]),
      ...warnings.map((warning) => `warning: ${warning}`),
    ],
  );
}
