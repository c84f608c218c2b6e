// The pin to hand out, and whom a pin trusts.
import { UsageError } from '../core/errors.js';
import type { Policy } from '../core/formats/config/types.js';
import { madeUpChange } from '../core/rules/history/access.js';
import { policyOfCommit } from '../core/rules/policy/tree-policy.js';
import { CONFIG_PATH } from '../core/store/has-config.js';
import { isObjectId } from '../core/store/ids.js';
import { MAIN } from '../core/store/refs.js';
import type { Repository } from '../core/store/repository.js';
import { quoted } from '../core/text.js';
import { effectOfCommit } from './rules/effect/of-trees.js';
import type { Quorum } from './rules/effect/requirement.js';
import { Requirements } from './rules/effect/requirement.js';
import { listed } from './rules/words.js';

/** `URL#ID`, as `dehub trust` prints it and `dehub clone` takes it. */
export const invitationTo = (url: string, pin: string): string => `${url}#${pin}`;

/** Splits off what follows the last `#`, if that looks like a commit id. Refuses a short one, which can be forged. */
export function readInvitation(address: string): { url: string; pin?: string } {
  const [, url, digits] = /^(.*)#([0-9a-f]{7,})$/is.exec(address.trim()) ?? [];
  if (url === undefined || digits === undefined) return { url: address };
  if (isObjectId(digits.toLowerCase())) return { url, pin: digits.toLowerCase() };
  throw new UsageError(
    'bad-argument',
    'The id after "#" is not whole, and a short one can be forged. `dehub trust` in a clone prints the address.',
  );
}

/**
 * The newest commit after `oldest` up to `tip` that changed keys or rules, or else `oldest`. It is the one to pin: from
 * any older commit, the keys of that day could write another main. Both are on the line of a main that has verified.
 */
export async function newestPin(repository: Repository, oldest: string, tip: string): Promise<string> {
  for (let from = tip; ; ) {
    const { paths } = await policyOfCommit(repository, from);
    const args = [
      '--literal-pathspecs',
      'rev-list',
      '--first-parent',
      '--max-count=1',
      from,
      `^${oldest}`,
      '--',
      ...paths,
    ];
    const [id] = await repository.lines(args);
    if (id === undefined) return oldest;
    if (await effectOfCommit(repository, id)) return id;
    // It changed only comments, or the order of things.
    from = (await repository.commit(id)).parents[0] as string;
  }
}

function quorumInWords({ count, accounts, anyKey }: Quorum): string {
  if (anyKey) return count === 1 ? 'anybody' : `anybody with ${count} keys`;
  const names = listed(accounts, 'and');
  if (count === accounts.length) return count === 1 ? `${names} alone` : `${names} together`;
  return `any ${count === 1 ? 'one' : count} of ${names}`;
}

async function whoMayChange(policy: Policy, path: string): Promise<string> {
  const needs = await new Requirements(policy).of(madeUpChange(MAIN, [path], []));
  if (!needs) return 'those whom its rules name';
  const ways = needs.ways.map((way) => way.map(quorumInWords).join(', with ') || 'anybody').join('; or ');
  const plugins =
    needs.plugins.length > 0 ? `whomever the plugin ${listed(needs.plugins.map(quoted), 'or')} lets through` : '';
  return [ways, plugins].filter(Boolean).join('; or ') || 'nobody';
}

/** Who could write another main from a commit with this policy: "alice alone", "any 2 of alice, bob and carol". */
export async function whomItTrusts(policy: Policy): Promise<string> {
  const [forRules, forFiles] = [await whoMayChange(policy, CONFIG_PATH), await whoMayChange(policy, 'file')];
  return forRules === forFiles ? forRules : `${forRules} with the rules, and ${forFiles} with other files`;
}
