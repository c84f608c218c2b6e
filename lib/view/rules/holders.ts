// Who is behind a config's accounts, as far as its keys and its marks of bots tell.
import type { Policy } from '../../core/formats/config/types.js';
import type { PublicKey } from '../../core/keys/types.js';
import type { Bots } from './meta.js';

const knownParts = new WeakMap<PublicKey, string[]>();

/**
 * A name for each secret that can sign for a key. Fingerprints would not do: one secret has another fingerprint as an
 * SSH key, as a PGP key of another date, and as a subkey of someone else's key.
 */
export function secretsOf(key: PublicKey): string[] {
  const names = knownParts.get(key) ??
    key.parts?.map((part) => part.export({ type: 'spki', format: 'der' }).toString('base64')) ?? [key.fingerprint];
  knownParts.set(key, names);
  return names;
}

/** Sorts items into groups, so that two which share a name, directly or through other items, are in one. */
export function joinedBy<Item>(items: readonly Item[], namesOf: (item: Item) => readonly string[]): Item[][] {
  const having = new Map<string, Item[]>();
  for (const item of items) {
    for (const name of namesOf(item)) if (!having.get(name)?.push(item)) having.set(name, [item]);
  }
  const left = new Set(items);
  const groups: Item[][] = [];
  for (const first of left) {
    const group = new Set([first]);
    for (const item of group) {
      left.delete(item);
      for (const name of namesOf(item)) {
        for (const other of having.get(name) ?? []) group.add(other);
        having.delete(name);
      }
    }
    groups.push([...group]);
  }
  return groups;
}

/** For each account, all that share a key with it, directly or through other accounts. It is among them. */
export function sharersIn({ accounts }: Policy): Map<string, string[]> {
  const groups = joinedBy([...accounts.values()], ({ keys }) => keys.flatMap(secretsOf));
  return new Map(groups.map((group) => group.map(({ id }) => id)).flatMap((ids) => ids.map((id) => [id, ids])));
}

/** The accounts that can sign, in the config's order. One that shares a key with a bot is a bot too. */
export function peopleAndBots(policy: Policy, marked: Bots): { people: string[]; bots: string[] } {
  const sharers = marked.size > 0 ? sharersIn(policy) : undefined;
  const sorted = { people: [] as string[], bots: [] as string[] };
  for (const { id, keys } of policy.accounts.values()) {
    if (keys.length > 0) sorted[sharers?.get(id)?.some((other) => marked.has(other)) ? 'bots' : 'people'].push(id);
  }
  return sorted;
}
