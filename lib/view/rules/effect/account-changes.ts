// The accounts and keys that come and go between two policies.
import { isDeepStrictEqual } from 'node:util';
import type { Account, Policy } from '../../../core/formats/config/types.js';
import type { PublicKey } from '../../../core/keys/types.js';
import { quoted, shorten } from '../../../core/text.js';
import { hasOnlyPlugins } from '../samples.js';
import { listed } from '../words.js';

export interface AccountChange {
  account: string;
  change: 'added' | 'removed' | 'changed';
  /** Fingerprints. A PGP key is `changed` when other subkeys may sign for it. */
  keys: { added: string[]; removed: string[]; changed: string[] };
  text: string;
}

const keyName = ({ kind, fingerprint, labels }: PublicKey): string =>
  kind === 'plugin'
    ? `the plugin ${quoted(labels[0] ?? '')} (${fingerprint.slice(0, 16)})`
    : `the ${kind.toUpperCase()} key ${fingerprint}`;
const named = (keys: PublicKey[]): string => listed(keys.map(keyName), 'and');
const fingerprints = (keys: PublicKey[]): string[] => keys.map(({ fingerprint }) => fingerprint);

/** An account may hold two copies of one PGP key, and the subkeys of both then count. */
function keysOf(account: Account | undefined): Map<string, { key: PublicKey; subkeys: Set<string> }> {
  const keys = new Map<string, { key: PublicKey; subkeys: Set<string> }>();
  for (const key of account?.keys ?? []) {
    const subkeys = new Set([...(keys.get(key.fingerprint)?.subkeys ?? []), ...(key.subkeys ?? [])]);
    keys.set(key.fingerprint, { key, subkeys });
  }
  return keys;
}

function changeOf(id: string, old: Policy, next: Policy): AccountChange[] {
  const [before, after] = [old.accounts.get(id), next.accounts.get(id)];
  const [had, has] = [keysOf(before), keysOf(after)];
  const only = (one: typeof had, other: typeof had): PublicKey[] =>
    [...one].flatMap(([fingerprint, { key }]) => (other.has(fingerprint) ? [] : [key]));
  const [added, removed] = [only(has, had), only(had, has)];
  const changed = [...has].flatMap(([fingerprint, { key, subkeys }]) =>
    isDeepStrictEqual(had.get(fingerprint)?.subkeys ?? subkeys, subkeys) ? [] : [key],
  );
  const isStranded = ({ version }: Policy, account?: Account): boolean =>
    version === 2 && account !== undefined && hasOnlyPlugins(account);
  const clauses = [
    !after && 'no longer be an account',
    !before && `be an account, with ${named(added) || 'no usable key'}`,
    before && added.length > 0 && `gain ${named(added)}`,
    after && removed.length > 0 && `lose ${named(removed)}${has.size === 0 ? ', and have no usable key' : ''}`,
    changed.length > 0 && `sign with other subkeys of ${named(changed)}`,
    isStranded(next, after) && !isStranded(old, before) && 'be able to approve but not to land, having only a plugin',
  ].filter(Boolean);
  if (clauses.length === 0) return [];
  return [
    {
      account: id,
      change: !before ? 'added' : !after ? 'removed' : 'changed',
      keys: { added: fingerprints(added), removed: fingerprints(removed), changed: fingerprints(changed) },
      text: `${shorten(id, 120)} will ${clauses.join(', and ')}.`,
    },
  ];
}

export function accountChanges(old: Policy, next: Policy): AccountChange[] {
  return [...new Set([...next.accounts.keys(), ...old.accounts.keys()])].flatMap((id) => changeOf(id, old, next));
}

/** In version 2, git's signature by a key that several accounts list is that of the first. */
export function sharedKeyChanges(old: Policy, next: Policy): string[] {
  const holdersOf = ({ accounts }: Policy): Map<string, Set<string>> => {
    const holders = new Map<string, Set<string>>();
    for (const { id, keys } of accounts.values())
      for (const { fingerprint } of keys)
        holders.set(fingerprint, (holders.get(fingerprint) ?? new Set<string>()).add(id));
    return holders;
  };
  const before = holdersOf(old);
  return [...holdersOf(next)].flatMap(([fingerprint, ids]) => {
    if (ids.size < 2 || isDeepStrictEqual([...ids], [...(before.get(fingerprint) ?? [])])) return [];
    return [
      `${listed([...ids], 'and')}, in that order, will share the key ${fingerprint}, so its holder counts as each.`,
    ];
  });
}
