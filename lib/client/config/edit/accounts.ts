// Adding and removing accounts and keys. Everything happens in a draft; the caller checks it and saves it.

import { DehubError } from '../../../core/errors.js';
import { likelyWord } from '../../../core/formats/config/mistake.js';
import type { AccountEntry, Signifier } from '../../../core/formats/config/read-config.js';
import type { Filter, Policy, Rule } from '../../../core/formats/config/types.js';
import { countsSigners } from '../../../core/formats/config/types.js';
import type { KeyKind, PublicKey } from '../../../core/keys/types.js';
import { LIMITS } from '../../../core/limits.js';
import { loadConfig } from '../../../core/rules/policy/load.js';
import { printable, quoted } from '../../../core/text.js';
import { innermost } from '../../../view/rules/examples.js';
import { listed } from '../../../view/rules/words.js';
import type { Draft } from './draft.js';
import { type KeyFile, splitKeys } from './key-texts.js';

export function checkAccountId(id: string): void {
  if (id === '' || id !== id.trim() || id !== printable(id) || id.length > 100)
    throw new DehubError('bad-argument', `${quoted(id)} cannot be an account id. Use a short name, such as alice.`);
}

export function keyFilePath(id: string, kind: KeyKind, serial = 1): string {
  // Windows cannot check out a file that is named as one of its devices.
  const name = id.replace(/^\.|[^\w.-]|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))/gi, '_');
  return `.dehub/${name}${serial === 1 ? '' : `-${serial}`}.${kind === 'pgp' ? 'asc' : 'pub'}`;
}

export function accountIn(draft: Draft, id: string): AccountEntry {
  const account = draft.accounts.find((entry) => entry.id === id);
  if (account) return account;
  const ids = draft.accounts.map((entry) => entry.id);
  const likely = likelyWord(id, ids);
  throw new DehubError(
    'not-found',
    `There is no account ${quoted(id)}. ${likely ? `Did you mean ${quoted(likely)}?` : `There are: ${listed(ids, 'and')}.`}`,
  );
}

/** Names that macOS and Windows take for one file, and people for one name. */
const isAlike = (one: string, other: string): boolean =>
  one.normalize().toLowerCase() === other.normalize().toLowerCase();

const isNamed = (draft: Draft, path: string, isSame = (one: string, other: string) => one === other): boolean =>
  draft.accounts.some(({ signifiers }) =>
    signifiers.some((signifier) => 'path' in signifier && isSame(signifier.path, path)),
  );

/** A slip in the spelling would make a second account, which counts as a second signer. */
function requireNoLookAlike({ accounts }: Draft, id: string): void {
  const alike = accounts.find((entry) => isAlike(entry.id, id));
  if (!alike || accounts.some((entry) => entry.id === id)) return;
  throw new DehubError(
    'already-exists',
    `There is an account ${quoted(alike.id)}, which differs from ${quoted(id)} only in how its letters are written. Use that id, or for another person a different name.`,
  );
}

async function keyFilesOf(draft: Draft, signifier: Signifier): Promise<KeyFile[]> {
  if (signifier.source === 'inline') return splitKeys(signifier.kind, Buffer.from(signifier.body));
  if (signifier.source !== 'file') return [];
  const bytes = await draft.read(signifier.path, LIMITS.keyFileBytes);
  return typeof bytes === 'string' ? [] : splitKeys(signifier.kind, bytes);
}

/** A file is reused only if nothing names it and it holds just this key, as when someone has put it there to be added. */
async function store(draft: Draft, id: string, { kind, bytes }: KeyFile): Promise<string> {
  for (let serial = 1; ; serial++) {
    const path = keyFilePath(id, kind, serial);
    const there = await draft.read(path, LIMITS.keyFileBytes);
    if (isNamed(draft, path, isAlike) || there === 'too-large') continue;
    const held = there === 'missing' ? undefined : await splitKeys(kind, there);
    if (held && !(held.length === 1 && held[0]?.bytes.equals(bytes))) continue;
    draft.changes.set(path, bytes);
    draft.addKeyFile(id, kind, path);
    return path;
  }
}

function deleteIfUnused(draft: Draft, signifier: Signifier): void {
  // A file elsewhere in the project may have other uses.
  if (signifier.source === 'file' && signifier.path.startsWith('.dehub/') && !isNamed(draft, signifier.path))
    draft.changes.set(signifier.path, null);
}

/** Takes keys out of an account. Keys that shared a file with them get files of their own. */
async function takeOut(draft: Draft, id: string, goes: (key: PublicKey) => boolean): Promise<void> {
  for (const [index, signifier] of [...accountIn(draft, id).signifiers.entries()].reverse()) {
    const files = await keyFilesOf(draft, signifier);
    if (!files.some(({ key }) => goes(key))) continue;
    for (const file of files) if (!goes(file.key)) await store(draft, id, file);
    draft.removeSignifier(id, index);
    deleteIfUnused(draft, signifier);
  }
}

export interface AddedKey {
  key: PublicKey;
  /** `updated`: a newer copy of a PGP key, with other subkeys or dates, took the place of the old. */
  outcome: 'added' | 'updated' | 'unchanged';
  path?: string;
}

export async function addKey(draft: Draft, id: string, file: KeyFile): Promise<AddedKey> {
  requireNoLookAlike(draft, id);
  const { key, bytes } = file;
  const isSame = (other: PublicKey): boolean => other.fingerprint === key.fingerprint;
  for (const [index, signifier] of (draft.accounts.find((entry) => entry.id === id)?.signifiers ?? []).entries()) {
    const files = await keyFilesOf(draft, signifier);
    const held = files.find((other) => isSame(other.key));
    if (!held) continue;
    if (key.kind === 'ssh' || held.bytes.equals(bytes)) return { key, outcome: 'unchanged' };
    if (signifier.source === 'file' && files.length === 1) {
      draft.changes.set(signifier.path, bytes);
      return { key, outcome: 'updated', path: signifier.path };
    }
    const path = await store(draft, id, file);
    for (const other of files) if (other !== held) await store(draft, id, other);
    draft.removeSignifier(id, index);
    deleteIfUnused(draft, signifier);
    return { key, outcome: 'updated', path };
  }
  return { key, outcome: 'added', path: await store(draft, id, file) };
}

// A signed draft stays usable while the files that it touches are as it found them. The dated comment makes the
// config unlike every earlier version, so that no old draft can bring back what was removed.
function noteRemoval(draft: Draft, what: string, now: Date): void {
  draft.note(`${now.toISOString()}: removed ${printable(what)}. Keep this line: it voids older drafts of this file.`);
}

export async function removeKey(draft: Draft, id: string, key: PublicKey, now = new Date()): Promise<void> {
  await takeOut(draft, id, ({ fingerprint }) => fingerprint === key.fingerprint);
  noteRemoval(draft, `key ${key.id} of ${id}`, now);
}

/** The rules whose `account_ids` have this account. */
export function rulesNaming(
  { rules, earlyRules }: Pick<Policy, 'rules' | 'earlyRules'>,
  id: string,
): Rule['reference'][] {
  const names = (filter: Filter): boolean =>
    countsSigners(filter) && typeof filter.set !== 'string' && filter.set.includes(id);
  const conditions = [...earlyRules.onMain, ...earlyRules.byBranch.flatMap((entry) => entry.conditions)];
  return [
    ...rules.filter(({ filters }) => filters.map(innermost).some(names)),
    ...conditions.filter(({ condition }) => names(condition)),
  ].map(({ reference }) => reference);
}

/**
 * An account that rules still name loses its keys and keeps its entry. Striking it from the rules could loosen them
 * (100% of two accounts would become one), which is for a person to decide.
 */
export async function removeAccount(draft: Draft, id: string, now = new Date()): Promise<void> {
  const { signifiers } = accountIn(draft, id);
  if (rulesNaming(await loadConfig(draft.read), id).length === 0) draft.removeAccount(id);
  else if (signifiers.length === 0) return;
  else for (let index = signifiers.length - 1; index >= 0; index--) draft.removeSignifier(id, index);
  for (const signifier of signifiers) deleteIfUnused(draft, signifier);
  noteRemoval(draft, id, now);
}
