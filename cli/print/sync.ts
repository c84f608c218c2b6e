// What a clone, a fetch or an export tells the user.
import type { Trust } from '../../lib/client/setup/describe-trust.js';
import type { Source } from '../../lib/client/sync/address.js';
import type { Fetched } from '../../lib/client/sync/fetch.js';
import type { RefChange } from '../../lib/client/sync/ref-changes.js';
import type { VerifiedRefs } from '../../lib/client/sync/verify-refs.js';
import type { DehubError } from '../../lib/core/errors.js';
import type { Policy } from '../../lib/core/formats/config/types.js';
import { BRANCHES, MAIN, TAGS } from '../../lib/core/store/refs.js';
import { plural, shortId } from '../../lib/core/text.js';
import { shownAddress } from '../../lib/net/address.js';
import { doubtSentences } from '../../lib/view/standing/doubts.js';
import { formatRefusals, refLabel } from '../../lib/view/verdicts/format-refusal.js';
import { say, warn } from '../terminal/say.js';
import { keyLine } from './config.js';
import { setUpLines } from './setup.js';

const MOST_SHOWN = 10;

function someOf(names: readonly string[]): string {
  return [...names.slice(0, MOST_SHOWN), ...(names.length > MOST_SHOWN ? ['…'] : [])].join(', ');
}

export function warnOfKept(branch: string): void {
  warn(
    `You are on ${branch}, which is unverified: the prime commit keeps it as it was, and no rule has judged its commits. The project goes on in ${MAIN}.`,
  );
}

/** `isNews` picks the unverified and doubted refs that the user has not been told of. */
export function reportDoubts(verified: VerifiedRefs, isNews = (_ref: string) => true): void {
  const { leftOut, unverified, warnings } = verified;
  process.stderr.write(formatRefusals(leftOut.slice(0, MOST_SHOWN)));
  const refused = leftOut.map(({ ref = '' }) => refLabel(ref));
  if (refused.length > 0) warn(`Left out ${plural(refused.length, 'ref')}: ${someOf(refused)}`);
  const old = unverified.filter(isNews).map((ref) => ref.slice(TAGS.length));
  if (old.length > 0) {
    warn(`${plural(old.length, 'tag')} from before the prime commit cannot be verified: ${someOf(old)}`);
  }
  const kept = verified.kept.filter(isNews).map(refLabel);
  if (kept.length > 0) warn(`The prime commit keeps ${plural(kept.length, 'ref')} unverified: ${someOf(kept)}`);
  for (const warning of [...warnings, ...doubtSentences(verified.doubted.filter(({ ref }) => isNews(ref)))])
    warn(warning);
}

function changeLine({ ref, from, to }: RefChange): string {
  if (!to) return `  ${refLabel(ref)}: removed`;
  return `  ${refLabel(ref)}: ${from ? `${shortId(from)} -> ` : 'new, '}${shortId(to)}`;
}

export function reportFetch(fetched: Fetched): void {
  const changed = new Set(fetched.changes.map(({ theirs }) => theirs));
  reportDoubts(fetched, (ref) => changed.has(ref));
  for (const { ref = '', cause } of fetched.rewrites) warn(`Accepted for ${refLabel(ref)}: ${cause}`);
  // There may be hundreds of new kept refs, and the warning has told of them.
  const kept = new Set<string | undefined>(fetched.kept);
  const reviews = new Set(
    fetched.changes.filter(({ ref }) => ref.startsWith('refs/dehub/')).map(({ ref }) => refLabel(ref)),
  );
  for (const change of fetched.changes) {
    if (!reviews.has(refLabel(change.ref)) && (change.from || !kept.has(change.theirs))) say(changeLine(change));
  }
  if (reviews.size > 0) say(`  ${plural(reviews.size, 'review')} with news: see \`dehub inbox\` or \`dehub reviews\``);
  if (fetched.pinned) say(`Pinned ${fetched.pinned}. See its accounts with \`dehub trust\`.`);
  for (const line of setUpLines(fetched.setUp)) say(line);
}

export function reportFetchFrom({ remote, url }: Source, fetched: Fetched): void {
  const checked = fetched.commits === 0 ? 'no new commits to check' : `verified ${plural(fetched.commits, 'commit')}`;
  say(`Fetched ${remote ?? shownAddress(url)}: ${checked}.`);
  reportFetch(fetched);
  if (remote !== undefined) return;
  const kept = new Set(fetched.kept.filter((ref) => ref.startsWith(BRANCHES)));
  for (const [ref, id] of fetched.taken) {
    if (ref.startsWith(BRANCHES) && !kept.has(ref)) say(`  ${refLabel(ref)}: ${shortId(id)} (in FETCH_HEAD)`);
  }
  if (kept.size > 0)
    say(`  Kept by the prime commit, and unverified: ${someOf([...kept].map(refLabel))} (in FETCH_HEAD)`);
}

function accountLines({ accounts }: Policy): string[] {
  return [...accounts.values()].flatMap(({ id, keys }) =>
    keys.length === 0 ? [`  ${id}: no usable key`] : keys.map((key) => `  ${id}: ${keyLine(key)}`),
  );
}

/** What a first clone, and `dehub trust`, say of the pin. */
export function trustLines({ pin, prime, first, latest, trusts, newest, raisedBy }: Trust): string[] {
  if (pin !== undefined && !first) return [`Pinned ${pin}. There is no ${MAIN} here yet.`];
  const [then, now] = [first ? accountLines(first) : [], latest ? accountLines(latest) : []];
  const lines = prime === undefined ? [] : [`Prime commit ${prime}${pin === prime ? ' (pinned)' : ''}`];
  if (pin !== undefined && pin !== prime) lines.push(`Pin ${pin}`);
  lines.push(...then);
  if (now.join() !== then.join()) lines.push(`Accounts on ${MAIN} now`, ...now);
  if (pin === undefined) return [...lines, `Nothing is pinned. To pin: dehub trust ${newest ?? 'ID'}`];
  lines.push(`This pin trusts ${trusts}.`);
  if (newest === pin) return lines;
  const version1 = raisedBy === undefined ? '' : ' A host could even show a version 1 history in its place.';
  return [
    ...lines,
    `The keys or rules have changed since, in ${shortId(newest ?? '')}, and the pin's keys could still sign another ${MAIN}.${version1}`,
    `Ask a maintainer for a newer pin, which their \`dehub trust\` prints. If it is the same as this host's: dehub trust ${newest}`,
  ];
}

/** After a change of keys or rules has reached main. */
export const invitationLines = (invitation: string | undefined): string[] =>
  invitation === undefined ? [] : [`The pin to hand out is now ${invitation}`];

/** Someone without git-lfs may be content with pointers. A download that failed fails the command. */
export function reportLfsProblem(problem: DehubError | undefined): void {
  if (problem?.code === 'not-set-up') warn(problem.message);
  else if (problem) throw problem;
}
