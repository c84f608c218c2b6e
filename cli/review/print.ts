// Threads and commits for a terminal and for --json.
import { formatRefusal } from '../../lib/format-refusal.js';
import { ruleName } from '../../lib/policy/words.js';
import type { FoundThread } from '../../lib/review/clone-threads.js';
import { deedOf, type Entry } from '../../lib/review/entries.js';
import { namesOf, signersOf } from '../../lib/review/people.js';
import { STATE_LABELS, type ThreadState } from '../../lib/review/thread.js';
import { printable, printableLines, quoted, shortId } from '../../lib/text.js';
import { type Colour, paint } from '../terminal/colour.js';

const STATE_COLOURS: Record<ThreadState | 'refused', Colour> = {
  empty: 'dim',
  discussion: 'cyan',
  'needs-approval': 'yellow',
  ready: 'green',
  conflicts: 'red',
  landed: 'dim',
  refused: 'red',
};

export function stateWord(state: ThreadState | 'refused', width = 0): string {
  return paint(STATE_COLOURS[state], (state === 'refused' ? state : STATE_LABELS[state]).padEnd(width));
}

/** Every line starts with a bar, so that what users wrote cannot pass for a line of ours. */
export function quotedLines(text: string): string[] {
  const lines = printableLines(text.replaceAll('\r\n', '\n').trimEnd()).split('\n');
  return lines.map((line) => `  ${paint('dim', '|')} ${line}`.trimEnd());
}

function dateOf({ unsigned }: Entry): string {
  // Read back from the inbox's history, a date is text.
  return unsigned.date ? paint('dim', `  ${new Date(unsigned.date).toISOString().slice(0, 10)}`) : '';
}

export function entryLine(entry: Entry): string {
  const id = paint('yellow', shortId(entry.id));
  if (entry.status !== 'verified') {
    const verdict = entry.status === 'refused' ? paint('red', `refused [${entry.refusal.code}]`) : 'unverified';
    return `${id} ${verdict} ${paint('dim', `not signed: ${printable(quoted(entry.unsigned.head))}`)}`;
  }
  const title = entry.title === undefined ? '' : `: ${printable(entry.title)}`;
  return `${id} ${paint('green', 'verified')} ${paint('bold', printable(namesOf(entry.signers)))} ${deedOf(entry)}${title}`;
}

export function entryLines(entry: Entry, { withRule = false } = {}): string[] {
  const heading = entryLine(entry.status === 'verified' ? { ...entry, title: undefined } : entry) + dateOf(entry);
  if (entry.status === 'unverified') return [heading, `  Not checked, since ${entry.reason}.`];
  if (entry.status === 'refused') return [heading, ...formatRefusal(entry.refusal).trimEnd().split('\n').slice(1)];
  const rule = paint('dim', printable(`  Allowed on ${entry.branch} by ${ruleName(entry.rule)}.`));
  return [heading, ...(withRule ? [rule] : []), ...(entry.text === undefined ? [] : quotedLines(entry.text))];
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
