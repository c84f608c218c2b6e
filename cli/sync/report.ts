// What a clone, a fetch or an export tells the user.

import { formatRefusal, refLabel } from '../../lib/format-refusal.js';
import { BRANCHES, MAIN, TAGS } from '../../lib/git/refs.js';
import type { Policy } from '../../lib/policy/types.js';
import { type Source, shownAddress } from '../../lib/sync/address.js';
import type { Trust } from '../../lib/sync/describe-trust.js';
import type { Fetched } from '../../lib/sync/fetch.js';
import type { RefChange } from '../../lib/sync/ref-changes.js';
import type { VerifiedRefs } from '../../lib/sync/verify-refs.js';
import { plural, shortId } from '../../lib/text.js';
import { keyLine } from '../policy/report.js';
import { setUpLines } from '../setup/lines.js';
import { say, warn } from '../terminal/say.js';

const MOST_SHOWN = 10;

function someOf(names: readonly string[]): string {
  return [...names.slice(0, MOST_SHOWN), ...(names.length > MOST_SHOWN ? ['…'] : [])].join(', ');
}

/** `isNews` picks the unverified tags that the user has not been told of. */
export function reportDoubts({ leftOut, unverified, warnings }: VerifiedRefs, isNews = (_ref: string) => true): void {
  for (const refusal of leftOut.slice(0, MOST_SHOWN)) process.stderr.write(formatRefusal(refusal));
  const refused = leftOut.map(({ ref = '' }) => refLabel(ref));
  if (refused.length > 0) warn(`Left out ${plural(refused.length, 'ref')}: ${someOf(refused)}`);
  const old = unverified.filter(isNews).map((ref) => ref.slice(TAGS.length));
  if (old.length > 0) {
    warn(`${plural(old.length, 'tag')} from before the prime commit cannot be verified: ${someOf(old)}`);
  }
  for (const warning of warnings) warn(warning);
}

function changeLine({ ref, from, to }: RefChange): string {
  if (!to) return `  ${refLabel(ref)}: removed`;
  return `  ${refLabel(ref)}: ${from ? `${shortId(from)} -> ` : 'new, '}${shortId(to)}`;
}

export function reportFetch(fetched: Fetched): void {
  const changed = new Set(fetched.changes.map(({ ref }) => ref));
  reportDoubts(fetched, (ref) => changed.has(ref));
  for (const { ref = '', cause } of fetched.rewrites) warn(`Accepted for ${refLabel(ref)}: ${cause}`);
  for (const change of fetched.changes) say(changeLine(change));
  if (fetched.pinned) say(`Pinned ${fetched.pinned}. See its accounts with \`dehub trust\`.`);
  for (const line of setUpLines(fetched.setUp)) say(line);
}

export function reportFetchFrom({ remote, url }: Source, fetched: Fetched): void {
  const checked = fetched.commits === 0 ? 'no new commits to check' : `verified ${plural(fetched.commits, 'commit')}`;
  say(`Fetched ${remote ?? shownAddress(url)}: ${checked}.`);
  reportFetch(fetched);
  for (const [ref, id] of remote === undefined ? fetched.taken : []) {
    if (ref.startsWith(BRANCHES)) say(`  ${refLabel(ref)}: ${shortId(id)} (in FETCH_HEAD)`);
  }
}

function accountLines({ accounts }: Policy): string[] {
  return [...accounts.values()].flatMap(({ id, keys }) =>
    keys.length === 0 ? [`  ${id}: no usable key`] : keys.map((key) => `  ${id}: ${keyLine(key)}`),
  );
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
