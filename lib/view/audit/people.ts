// From signatures to people. Every doubt is settled towards fewer people.
import type { Policy } from '../../core/formats/config/types.js';
import { policyOfTree } from '../../core/rules/policy/tree-policy.js';
import type { ObjectStore } from '../../core/store/object-store.js';
import { joinedBy, secretsOf, sharersIn } from '../rules/holders.js';
import type { Bots } from '../rules/meta.js';
import { botsInTree } from '../rules/meta.js';
import type { Agreement, AuditedSigner } from './types.js';

/** One config of main, with what it says of who is behind its accounts. */
export interface Roster {
  policy: Policy;
  marked: Bots;
  sharers: ReadonlyMap<string, readonly string[]>;
}

export async function rosterOf(repository: ObjectStore, tree: string): Promise<Roster> {
  const { policy } = await policyOfTree(repository, tree);
  return { policy, marked: await botsInTree(repository, tree), sharers: sharersIn(policy) };
}

type AccountVoice = { account: string; key: string; roster: Roster };

/** A valid signature. It has a `roster` if the rules counted it for one of that config's accounts. */
export type Voice = AccountVoice | Required<AuditedSigner>;

/**
 * What all of main's configs have said of keys and bots. One config alone would forget that a key was another account's
 * until the commit before, or that an account was a bot.
 */
export class Membership {
  /** For each secret, the accounts that have ever listed it. */
  readonly #owners = new Map<string, Set<string>>();
  readonly #bots = new Set<string>();
  #last: Roster | undefined;

  /** Takes in main's next config, and the signatures of the commit that brought it. */
  add(roster: Roster, voices: readonly Voice[]): void {
    const { people, signers } = this.count(voices);
    // Otherwise a person and their bot could make the bot a second person.
    if (people >= 2 && !signers.some(({ notCounted }) => notCounted === 'bot')) {
      for (const id of this.#last?.marked ?? []) if (roster.policy.accounts.has(id)) this.#bots.delete(id);
    }
    for (const id of roster.marked) this.#bots.add(id);
    for (const { id, keys } of roster.policy.accounts.values()) {
      for (const secret of keys.flatMap(secretsOf))
        this.#owners.set(secret, (this.#owners.get(secret) ?? new Set<string>()).add(id));
    }
    this.#last = roster;
  }

  /** Every account whose holder might have made this signature. */
  #accountsBehind({ account, key, roster }: AccountVoice): string[] {
    const copies = roster.policy.accounts.get(account)?.keys.filter(({ fingerprint }) => fingerprint === key) ?? [];
    const owners = copies.flatMap(secretsOf).flatMap((secret) => [...(this.#owners.get(secret) ?? [])]);
    return [...new Set([account, ...owners])].flatMap((id) => roster.sharers.get(id) ?? id);
  }

  /** By the configs that have been added so far. */
  count(voices: readonly Voice[]): Agreement {
    const behind = new Map<Voice, string[]>();
    for (const voice of voices) {
      if (!('roster' in voice)) continue;
      const accounts = this.#accountsBehind(voice);
      if (!accounts.some((id) => this.#bots.has(id) || voice.roster.marked.has(id))) behind.set(voice, accounts);
    }
    const people = new Set(joinedBy([...behind.keys()], (voice) => behind.get(voice) ?? []).map(([first]) => first));
    const signers = voices.map((voice): AuditedSigner => {
      if (!('roster' in voice)) return voice;
      const { account, key } = voice;
      return people.has(voice)
        ? { account, key }
        : { account, key, notCounted: behind.has(voice) ? 'same-person' : 'bot' };
    });
    return { people: people.size, signers };
  }
}
