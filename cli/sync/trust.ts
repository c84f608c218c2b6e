// Showing and setting what a clone trusts.

import { type Clone, PIN_SETTING } from '../../lib/git/clone.js';
import { isObjectId } from '../../lib/git/ids.js';
import { MAIN, MAIN_REF } from '../../lib/git/refs.js';
import type { Policy } from '../../lib/policy/types.js';
import { readRecords } from '../../lib/sync/memory.js';
import { requireVerified, setPin } from '../../lib/sync/trust.js';
import { printableJson, quoted, shortId } from '../../lib/text.js';
import { mainTips } from '../../lib/verify/in-clone.js';
import { policyOfCommit } from '../../lib/verify/tree-policy.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { keyData } from '../policy/report.js';
import { say } from '../terminal/say.js';
import { accountLines } from './report.js';

export interface TrustOptions {
  unset?: boolean;
  json?: boolean;
}

export interface Trust {
  pin?: string;
  /** Unknown in a shallow clone, and where there is no main yet. */
  prime?: string;
  /** The policies of the oldest trusted commit and of main's tip. */
  first?: Policy;
  latest?: Policy;
}

/** Accounts are shown only from a main that verifies. */
export async function describeTrust(clone: Clone, candidate?: string): Promise<Trust> {
  const pin = candidate ?? (await clone.pin());
  const tips = await mainTips(clone);
  let fault: unknown;
  for (const tip of tips) {
    try {
      const { prime, checkpoint } = await requireVerified(clone, MAIN, tip, pin);
      const first = await policyOfCommit(clone.repository, (prime ?? checkpoint) as string);
      return { pin, prime, first, latest: await policyOfCommit(clone.repository, tip) };
    } catch (error) {
      fault ??= error;
    }
  }
  if (fault !== undefined) throw fault;
  return { pin };
}

export function trustLines({ pin, prime, first, latest }: Trust): string[] {
  const [then, now] = [first ? accountLines(first) : [], latest ? accountLines(latest) : []];
  const lines = prime === undefined ? [] : [`Prime commit ${prime}${pin === prime ? ' (pinned)' : ''}`, ...then];
  if (pin !== undefined && pin !== prime) {
    lines.push(first ? `Checkpoint ${pin} (pinned)` : `Pinned ${pin}. There is no ${MAIN} here yet.`);
    if (prime === undefined) lines.push(...then);
  }
  if (now.join() !== then.join()) lines.push(`Accounts on ${MAIN} now`, ...now);
  if (pin === undefined) lines.push(`Nothing is pinned. To pin: dehub trust ${prime ?? 'ID'}`);
  return lines;
}

async function commitNamed(clone: Clone, revision: string): Promise<string> {
  const text = revision.trim().toLowerCase();
  if (isObjectId(text)) return text;
  if (/^[0-9a-f]{4,}$/.test(text)) throw new Failure('Give the full commit id: a short one can be forged.', EXIT_USAGE);
  const id = await clone.resolveCommit(revision);
  if (id) return id;
  throw new Failure(`${quoted(revision)} names no commit here. Give the full id of a commit of ${MAIN}.`, EXIT_USAGE);
}

function accountData(policy: Policy | undefined): object[] {
  return [...(policy?.accounts.values() ?? [])].map(({ id, keys }) => ({ id, keys: keys.map(keyData) }));
}

export async function trust(clone: Clone, revision: string | undefined, { unset, json }: TrustOptions): Promise<void> {
  if (unset && revision !== undefined) throw new Failure('Give a commit or --unset, not both.', EXIT_USAGE);
  const before = await clone.pin();
  if (unset) {
    if (before !== undefined) await clone.repository.git(['config', '--local', '--unset-all', PIN_SETTING]);
    return say(before === undefined ? 'Nothing was pinned.' : `Removed the pin ${before}.`);
  }
  const candidate = revision === undefined ? undefined : await commitNamed(clone, revision);
  const found = await describeTrust(clone, candidate).catch((error) => {
    if (before !== undefined && !json) say(`The pin is ${before}.`);
    throw error;
  });
  if (candidate !== undefined) await setPin(clone, candidate);
  const sources = readRecords(clone.repository).map(({ remote, url, tips }) => ({
    remote: remote ?? null,
    url,
    main: tips[MAIN_REF] ?? null,
  }));
  if (json) {
    const accounts = { firstAccounts: accountData(found.first), accounts: accountData(found.latest) };
    return console.log(printableJson({ pin: found.pin ?? null, prime: found.prime ?? null, ...accounts, sources }));
  }
  if (before !== undefined && before !== found.pin) say(`Replaced the pin ${before}.`);
  for (const line of trustLines(found)) say(line);
  for (const { remote, url, main } of sources)
    if (main) say(`Last verified ${MAIN} of ${remote ?? url}: ${shortId(main)}`);
}
