// A commit in a list, and its verdict.

import type { Refusal } from '../../../lib/core/refusal.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { plural, shortId } from '../../../lib/core/text.js';
import { type HistoryEntry, isSigned, type MergedIn } from '../../../lib/view/commits/history.js';
import { deedOf, placerOf } from '../../../lib/view/commits/log-entry.js';
import { Badge, People, When } from '../views/parts.js';
import type { Page } from './context.js';

export function Verdict({ status }: { status: HistoryEntry['status'] }) {
  if (status === 'merged-in') return <Badge tone="info">merged in</Badge>;
  if (status === 'unverified') return <Badge tone="plain">unverified</Badge>;
  return (
    <Badge tone={status === 'verified' ? 'good' : 'bad'} icon={status === 'verified' ? 'check' : 'cross'}>
      {status}
    </Badge>
  );
}

export function RefusalNotice({ refusal: { code, cause } }: { refusal: Refusal }) {
  // The cause of an internal error may name the server's folders.
  return (
    <p class="notice bad">
      <code>[{code}]</code> {code === 'internal-error' ? 'The check could not be finished.' : cause}
    </p>
  );
}

export function titleOf(entry: HistoryEntry): string {
  if (!isSigned(entry)) return entry.unsigned.head || 'No message';
  return entry.type === 'credential' ? 'Approval' : entry.title || 'No description';
}

export function commitLink({ links }: Pick<Page, 'links'>, entry: HistoryEntry): string {
  return links.commit(entry.id, isSigned(entry) && entry.branch !== MAIN ? entry.branch : undefined);
}

export function Byline({ entry }: { entry: HistoryEntry }) {
  if (!isSigned(entry)) return <span>Not signed. git names “{entry.unsigned.author}” as its author.</span>;
  const placer = placerOf(entry);
  return (
    <span>
      <People people={entry.signers} />
      {deedOf(entry)}
      {placer && (
        <>
          , placed by <People people={[placer]} />
        </>
      )}
    </span>
  );
}

export function datingOf(entry: HistoryEntry): { date: Date | undefined; isClaimed: boolean } {
  return { date: entry.unsigned.date, isClaimed: isSigned(entry) && entry.gitSigner !== undefined };
}

export function EntryDate({ entry }: { entry: HistoryEntry }) {
  return <When {...datingOf(entry)} />;
}

const DEEPEST_INDENT = 4;

export function EntryRow({ page, entry, depth = 0 }: { page: Page; entry: HistoryEntry; depth?: number }) {
  const { mergedIn } = entry;
  return (
    <>
      <li class={depth === 0 ? 'row' : `row merged depth-${Math.min(depth, DEEPEST_INDENT)}`}>
        <div class="grow">
          <a class="title" href={commitLink(page, entry)}>
            {titleOf(entry)}
          </a>
          <div class="meta">
            <Byline entry={entry} />
            <EntryDate entry={entry} />
            <code>{shortId(entry.id)}</code>
          </div>
        </div>
        <Verdict status={entry.status} />
      </li>
      {mergedIn && <MergedInRows page={page} mergedIn={mergedIn} more={commitLink(page, entry)} />}
    </>
  );
}

/** `more` is where the rest of them can be found. */
export function MergedInRows({ page, mergedIn, more }: { page: Page; mergedIn: MergedIn; more: string }) {
  const rest = mergedIn.total - mergedIn.commits.length;
  return (
    <>
      {mergedIn.commits.map((entry) => (
        <EntryRow page={page} entry={entry} depth={entry.depth} />
      ))}
      {rest > 0 && (
        <li class="row merged depth-1">
          <a href={more}>and {plural(rest, 'more commit')}</a>
        </li>
      )}
    </>
  );
}
