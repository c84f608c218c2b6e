import { DehubError, UsageError } from '../../../core/errors.js';
import type { Account, Policy } from '../../../core/formats/config/types.js';
import type { PublicKey } from '../../../core/keys/types.js';
import { Refused, type RuleReference } from '../../../core/refusal.js';
import { loadPolicy } from '../../../core/rules/policy/load.js';
import { quoted } from '../../../core/text.js';
import type { Clone } from '../../../view/git/clone.js';
import { isLockedOut } from '../../../view/rules/lint/holes.js';
import type { Bots } from '../../../view/rules/meta.js';
import { readBots } from '../../../view/rules/meta.js';
import { ruleNames } from '../../../view/rules/words.js';
import { workTreeOf, workTreeReader } from '../../git/policy-files.js';
import {
  type AddedKey,
  accountIn,
  addKey,
  checkAccountId,
  removeAccount,
  removeKey,
  rulesNaming,
} from '../edit/accounts.js';
import { Draft } from '../edit/draft.js';
import { countPeopleOnly, membersOf } from '../protect/people-only.js';
import { type SavedEdit, saveDraft } from '../save.js';
import { findKeys, type KeyOptions } from './key-sources.js';

interface Addition extends SavedEdit {
  created: boolean;
  keys: AddedKey[];
  /** A sentence for each key that was passed over. */
  skipped: string[];
  bot: boolean;
  /** A sentence for each protection that had to follow. */
  notes: string[];
}

interface Removal extends SavedEdit {
  /** False if the account keeps an entry, as it does while `rules` name it. */
  removed: boolean;
  keys: PublicKey[];
  rules: RuleReference[];
  notes: string[];
}

/** `bot` marks the account as a bot or takes the mark back. That needs no key if the account exists. */
export async function addAccount(clone: Clone, id: string, options: KeyOptions & { bot?: boolean }): Promise<Addition> {
  checkAccountId(id);
  const hasKey = options.key?.length || options.github !== undefined || options.keybase !== undefined;
  if (!hasKey && options.bot === undefined)
    throw new UsageError(
      'bad-argument',
      'Say which key: --key KEY (a file, a gpg selector or an https URL), --github USER or --keybase USER.',
    );
  const draft = await Draft.of(workTreeReader(workTreeOf(clone)));
  const isNew = !draft.accounts.some((account) => account.id === id);
  if (!hasKey) accountIn(draft, id);
  // The new key may be what mends the policy.
  const before = await membersOf(draft).catch(() => undefined);
  const { files, problems } = await findKeys(clone, options);
  const added: AddedKey[] = [];
  for (const file of files) added.push(await addKey(draft, id, file));
  if (options.bot !== undefined) draft.setBot(id, options.bot);
  const notes = countPeopleOnly(draft, before?.people ?? [], await membersOf(draft));
  return {
    created: isNew,
    keys: added,
    skipped: problems,
    bot: draft.bots.has(id),
    notes,
    ...(await saveDraft(clone, draft)),
  };
}

/** By its id or fingerprint, as `account list` shows it, or in any way that `account add` takes. */
async function keysNamed(clone: Clone, { id, keys }: Account, selector: string): Promise<PublicKey[]> {
  const digits = selector.replace(/^0x| /g, '').toUpperCase();
  const named = keys.filter((key) => key.id === selector || key.id === digits || key.fingerprint === digits);
  const isId = /^SHA256:/.test(selector) || /^[0-9A-F]{16,}$/.test(digits);
  const { files } = named.length > 0 || isId ? { files: [] } : await findKeys(clone, { key: [selector] });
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

/** Takes away the keys named, or else the whole account. */
export async function removeFromAccounts(clone: Clone, id: string, options: Pick<KeyOptions, 'key'>): Promise<Removal> {
  const read = workTreeReader(workTreeOf(clone));
  const draft = await Draft.of(read);
  accountIn(draft, id);
  const before = await loadPolicy(read);
  const account = before.accounts.get(id) as Account;
  const keys = new Set(options.key ? [] : account.keys);
  for (const selector of options.key ?? []) for (const key of await keysNamed(clone, account, selector)) keys.add(key);
  const members = await membersOf(draft);
  // A name must leave the lists of people first, or its entry would have to stay.
  const staying = options.key ? members : { ...members, people: members.people.filter((other) => other !== id) };
  const notes = options.key || staying.bots.length === 0 ? [] : countPeopleOnly(draft, members.people, staying);
  const rules = rulesNaming(await loadPolicy(draft.read), id);

  const refusal = (reason: string): DehubError =>
    new DehubError(
      'config-invalid',
      `Nothing was changed. ${reason}\nAdd another key or account first, or edit ${ruleNames(rules) || 'the rules'}; then run this again.`,
    );
  try {
    if (options.key) for (const key of keys) await removeKey(draft, id, key);
    else await removeAccount(draft, id);
    notes.push(...countPeopleOnly(draft, staying.people, await membersOf(draft)));
    if ((await isLockedOut(await loadPolicy(draft.read))) && !(await isLockedOut(before)))
      throw refusal('Too few signers would be left, and nobody could ever change the config again.');
  } catch (error) {
    throw error instanceof Refused ? refusal(`The config would not load: ${error.refusal.cause}`) : error;
  }
  const removed = !draft.accounts.some((entry) => entry.id === id);
  return { removed, keys: [...keys], rules, notes, ...(await saveDraft(clone, draft)) };
}

/** As the work tree has them, with a warning for each key that cannot be used. */
export async function listAccounts(clone: Clone): Promise<Pick<Policy, 'accounts' | 'warnings'> & { bots: Bots }> {
  const read = workTreeReader(workTreeOf(clone));
  const { accounts, warnings } = await loadPolicy(read);
  return { accounts, warnings, bots: await readBots(read) };
}
