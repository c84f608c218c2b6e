// Threads and commits for a terminal and for --json.
import { plural, printable, printableLines, quoted, shortId } from '../../lib/core/text.js';
import { describeStale, type StaleApproval } from '../../lib/view/changes/approvals.js';
import type { TotalChange } from '../../lib/view/changes/total-change.js';
import { fileLine } from '../../lib/view/changes/total-change.js';
import { type HistoryEntry, isSigned } from '../../lib/view/commits/history.js';
import { approvalNotes, deedOf, placerOf } from '../../lib/view/commits/log-entry.js';
import { namesOf, type Person, personName, signersOf } from '../../lib/view/commits/people.js';
import type { FoundThread } from '../../lib/view/in-clone/threads.js';
import type { AnyState } from '../../lib/view/reviews/types.js';
import { stateLabel } from '../../lib/view/reviews/types.js';
import { ruleName } from '../../lib/view/rules/words.js';
import { formatRefusal } from '../../lib/view/verdicts/format-refusal.js';
import { type Colour, paint } from '../terminal/colour.js';

const MOST_FILES = 200;
const MOST_STALE = 20;
const STATE_COLOURS: Record<AnyState, Colour> = {
  open: 'cyan',
  draft: 'dim',
  closed: 'dim',
  empty: 'dim',
  discussion: 'cyan',
  'needs-approval': 'yellow',
  ready: 'green',
  conflicts: 'red',
  landed: 'dim',
  refused: 'red',
};

export function stateWord(state: AnyState, width = 0): string {
  return paint(STATE_COLOURS[state], stateLabel(state).padEnd(width));
}

/** The line that says how a thread or a review stands. */
export const stateLine = (state: AnyState, summary: string): string =>
  `State: ${stateWord(state)}. ${printable(summary)}`;

export function approvalLines(approvedBy: readonly Person[], stale: readonly StaleApproval[]): string[] {
  const staleLines = stale.slice(0, MOST_STALE).map((one) => `Stale: ${describeStale(one)}.`);
  return [`Approved by ${namesOf(approvedBy)}.`, ...staleLines].map(printable);
}

export function firstFiles({ files }: TotalChange): string[] {
  const lines: string[] = [];
  for (const file of files) if (lines.push(`  ${printable(fileLine(file))}`) === MOST_FILES) break;
  return files.count > MOST_FILES ? [...lines, `  and ${plural(files.count - MOST_FILES, 'more file')}`] : lines;
}

/** Every line starts with a bar, so that what users wrote cannot pass for a line of ours. */
export function quotedLines(text: string): string[] {
  const lines = printableLines(text.replaceAll('\r\n', '\n').trimEnd()).split('\n');
  return lines.map((line) => `  ${paint('dim', '|')} ${line}`.trimEnd());
}

function dateOf({ unsigned }: HistoryEntry): string {
  // Read back from the inbox's history, a date is text.
  return unsigned.date ? paint('dim', `  ${new Date(unsigned.date).toISOString().slice(0, 10)}`) : '';
}

export function entryLine(entry: HistoryEntry): string {
  const id = paint('yellow', shortId(entry.id));
  if (!isSigned(entry)) {
    const verdict = entry.status === 'refused' ? paint('red', `refused [${entry.refusal.code}]`) : 'unverified';
    return `${id} ${verdict} ${paint('dim', `${entry.status === 'refused' && entry.refusal.code === 'access-denied' ? 'first line' : 'not signed'}: ${printable(quoted(entry.unsigned.head))}`)}`;
  }
  const verdict = entry.status === 'verified' ? paint('green', 'verified') : paint('cyan', 'merged in');
  const placer = placerOf(entry);
  const placed = placer ? `, placed by ${printable(personName(placer))}` : '';
  const title = entry.title === undefined ? '' : `: ${printable(entry.title)}`;
  return `${id} ${verdict} ${paint('bold', printable(namesOf(entry.signers)))} ${deedOf(entry)}${placed}${title}`;
}

export function entryLines(entry: HistoryEntry, { withRule = false } = {}): string[] {
  const heading = entryLine(isSigned(entry) ? { ...entry, title: undefined } : entry) + dateOf(entry);
  if (entry.status === 'unverified') return [heading, `  Not checked, since ${entry.reason}.`];
  if (entry.status === 'refused') {
    // The heading names the commit, unless the fault is in one that it merges in.
    const isOwnFault = (entry.refusal.commit?.id ?? entry.id) === entry.id;
    return [
      heading,
      ...formatRefusal(entry.refusal)
        .trimEnd()
        .split('\n')
        .slice(isOwnFault ? 1 : 0),
    ];
  }
  const grounds =
    entry.status === 'verified'
      ? [`Allowed on ${entry.branch} by ${ruleName(entry.rule)}.`, ...approvalNotes(entry.approvals)]
      : [`No rule was asked: the signers of the merge ${shortId(entry.merge)} answer for it.`];
  const isOwn = entry.gitSigner?.account === entry.unsigned.author;
  const claim =
    entry.gitSigner && !isOwn ? [`Its git signer names ${quoted(entry.unsigned.author)} as the author.`] : [];
  const notes = withRule ? [...grounds, ...claim].map((note) => paint('dim', printable(`  ${note}`))) : [];
  return [heading, ...notes, ...(entry.text === undefined ? [] : quotedLines(entry.text))];
}

/** One line for each commit that a merge brings in, indented under it. */
export function mergedInLines({ mergedIn, ...merge }: HistoryEntry): string[] {
  if (!mergedIn || !('merges' in merge)) return [];
  const lines = mergedIn.commits.map((entry) => `${'  '.repeat(entry.depth)}${entryLine(entry)}`);
  const rest = mergedIn.total - lines.length;
  const more = `  and ${plural(rest, 'more commit')}: dehub log ${shortId(merge.merges ?? '')}`;
  return rest > 0 ? [...lines, paint('dim', more)] : lines;
}

export function threadData({ label, branch, thread, refusal }: FoundThread): object {
  const common = { name: branch.name, label, ref: branch.ref, tip: branch.id };
  if (!thread) return { ...common, state: 'refused', refusal };
  const { state, summary, title, forkPoint, people, commits, proposal } = thread;
  return {
    ...common,
    state,
    summary,
    title,
    forkPoint,
    people,
    commits: commits.length,
    proposal: proposal
      ? {
          description: proposal.description.toString(),
          descriptionSigned: proposal.descriptionSigned,
          fingerprint: proposal.fingerprint.toString('base64'),
          base: proposal.start,
          files: proposal.files.count,
          approvals: signersOf(proposal.approvals),
          stale: proposal.stale.map((stale) => ({ ...stale, account: stale.account ?? null })),
          needed: proposal.needed,
          conflicts: proposal.conflicts,
          landedAs: proposal.landedAs ?? null,
        }
      : null,
  };
}
