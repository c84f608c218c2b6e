// A commit in a list, and its verdict.
import { MAIN } from '../../../lib/git/refs.js';
import type { Refusal } from '../../../lib/refusal.js';
import { deedOf, type Entry } from '../../../lib/review/entries.js';
import { shortId } from '../../../lib/text.js';
import { Badge, People, When } from '../views/parts.js';
import type { Page } from './context.js';

export function Verdict({ status }: { status: Entry['status'] }) {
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

export function titleOf(entry: Entry): string {
  if (entry.status !== 'verified') return entry.unsigned.head || 'No message';
  return entry.type === 'credential' ? 'Approval' : entry.title || 'No description';
}

export function commitLink({ links }: Pick<Page, 'links'>, entry: Entry): string {
  return links.commit(entry.id, entry.status === 'verified' && entry.branch !== MAIN ? entry.branch : undefined);
}

export function Byline({ entry }: { entry: Entry }) {
  if (entry.status !== 'verified') return <span>Not signed. git names “{entry.unsigned.author}” as its author.</span>;
  return (
    <span>
      <People people={entry.signers} />
      {deedOf(entry)}
    </span>
  );
}

export function EntryRow({ page, entry }: { page: Page; entry: Entry }) {
  return (
    <li class="row">
      <div class="grow">
        <a class="title" href={commitLink(page, entry)}>
          {titleOf(entry)}
        </a>
        <div class="meta">
          <Byline entry={entry} />
          <When date={entry.unsigned.date} />
          <code>{shortId(entry.id)}</code>
        </div>
      </div>
      <Verdict status={entry.status} />
    </li>
  );
}
