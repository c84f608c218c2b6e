import type { Act, Policy, Signer } from '../../core/formats/config/types.js';
import type { RuleReference } from '../../core/refusal.js';
import { counted, type RuleInput } from '../../core/rules/policy/match-filter.js';
import { plural } from '../../core/text.js';
import { decide } from './decide.js';
import { routesOf, type Shortfall, turnsOnASignature } from './needs.js';
import { accountSigner, alsoSignedBy } from './samples.js';
import { listed } from './words.js';

/** `missing` more signatures, from these accounts (which have not signed yet) or, with `anyKey`, from anybody. */
export interface Need {
  rule: RuleReference;
  missing: number;
  accounts: string[];
  anyKey: boolean;
}

export interface Approvers {
  /** The signatures at hand are enough already. */
  allowed: boolean;
  /** Meeting all the needs of any one way is enough. The shortest comes first; none means that no signature helps. */
  ways: Need[][];
  /** Everyone whose signature would bring the act closer. */
  accounts: string[];
  /** One sentence: "Needs 1 more signature from bob or carol." */
  summary: string;
}

function needOf({ rule, filter, missing }: Shortfall, input: RuleInput): Need {
  const { accounts } = input.policy;
  const signed = counted({ ...filter, set: 'any_account' }, input);
  const members = typeof filter.set === 'string' ? [...accounts.keys()] : filter.set;
  const able = members.filter((id) => !signed.has(id) && accounts.get(id)?.keys.length !== 0);
  return { rule, missing, accounts: able, anyKey: filter.set === 'any' };
}

/** The fewest signers who meet the needs, to put the way to the test. */
export function signersFor(needs: Need[]): Signer[] {
  const chosen = new Set<string>();
  let strangers = 0;
  for (const { missing, accounts, anyKey } of needs) {
    if (anyKey) strangers = Math.max(strangers, Math.min(missing, 256));
    else for (const account of accounts.slice(0, missing)) chosen.add(account);
  }
  return [
    ...[...chosen].map(accountSigner),
    ...Array.from({ length: strangers }, (_, index): Signer => ({ kind: 'anonymous', key: `stranger ${index}` })),
  ];
}

/** Keeps the accounts with whose signature the need can really be met: another's may make a deny rule match. */
async function narrowed(needs: Need[], { policy, act }: RuleInput): Promise<Need[] | undefined> {
  const works = async (tried: Need[]): Promise<boolean> =>
    (await decide(policy, alsoSignedBy(act, signersFor(tried)))).allowed;
  if (!policy.rules.some(turnsOnASignature)) return (await works(needs)) ? needs : undefined;
  const kept: Need[] = [];
  for (const need of needs) {
    const accounts: string[] = [];
    for (const [at, id] of need.accounts.entries()) {
      const startingWithIt = [...need.accounts.slice(at), ...need.accounts.slice(0, at)];
      const endingWithIt = [id, ...need.accounts.slice(0, at).reverse(), ...need.accounts.slice(at + 1).reverse()];
      const withOrder = (order: string[]): Need[] =>
        needs.map((other) => (other === need ? { ...need, accounts: order } : other));
      if ((await works(withOrder(startingWithIt))) || (await works(withOrder(endingWithIt)))) accounts.push(id);
    }
    kept.push({ ...need, accounts });
  }
  return (await works(kept)) ? kept : undefined;
}

/** Whoever meets `stronger` has met `weaker` too. */
function implies(stronger: Need, weaker: Need): boolean {
  if (stronger.missing < weaker.missing) return false;
  return weaker.anyKey || (!stronger.anyKey && stronger.accounts.every((id) => weaker.accounts.includes(id)));
}

/** Drops each item that another makes redundant; of two equals the first stays. */
function withoutRedundant<Item>(items: Item[], covers: (one: Item, other: Item) => boolean): Item[] {
  return items.filter(
    (item, at) =>
      !items.some((other, otherAt) => otherAt !== at && covers(other, item) && (otherAt < at || !covers(item, other))),
  );
}

function inWords({ missing, accounts, anyKey }: Need, noun: string): string {
  const count = plural(missing, `more ${noun}`);
  if (anyKey) return `${count} from anybody`;
  if (missing === accounts.length) return `${count} from ${listed(accounts, 'and')}`;
  return missing === 1 ? `${count} from ${listed(accounts, 'or')}` : `${count} from among ${listed(accounts, 'and')}`;
}

/** Whose signatures, on top of the act's own, would be enough. Each way is tried out with `decide`. */
export async function whoCouldApprove(policy: Policy, act: Act, noun = 'signature'): Promise<Approvers> {
  if ((await decide(policy, act)).allowed)
    return { allowed: true, ways: [], accounts: [], summary: `Has the ${noun}s that it needs.` };
  const input: RuleInput = { policy, act };
  const working: Need[][] = [];
  for (const { shortfalls } of routesOf(input)) {
    const needs = await narrowed(
      shortfalls.map((shortfall) => needOf(shortfall, input)),
      input,
    );
    if (needs) working.push(withoutRedundant(needs, implies));
  }
  const ways = withoutRedundant(working, (easier, harder) =>
    easier.every((need) => harder.some((other) => implies(other, need))),
  );
  const summary = ways.map((needs) => needs.map((need) => inWords(need, noun)).join(', and ')).join('; or ');
  return {
    allowed: false,
    ways,
    accounts: [...new Set(ways.flat().flatMap(({ accounts }) => accounts))],
    summary: ways.length === 0 ? `No ${noun}s would be enough under these rules.` : `Needs ${summary}.`,
  };
}
