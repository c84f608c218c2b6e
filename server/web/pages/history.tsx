// The commits that changed one file or folder.
import { type HistoryEntry, readHistoryEntry } from '../../../lib/view/commits/history.js';
import { withQuery } from '../links.js';
import { Pager } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { EntryRow } from './entries.js';
import { framed } from './frame.js';
import { pathHeading } from './path-heading.js';
import { addressed, changeIn, commitsTouching, nothingAt } from './paths.js';

const PAGE_SIZE = 30;
const LOOKING_MS = 15_000;

export async function historyPage(page: Page): Promise<string> {
  const { view, repository, links } = page;
  const at = await addressed(page);
  const { revision, path } = at;
  const skip = numberIn(page, 'skip', 0);
  const { records, cut } = await commitsTouching(repository, at, { skip, most: PAGE_SIZE, ms: LOOKING_MS });
  const entries: HistoryEntry[] = [];
  for (const id of records) {
    if (await changeIn(repository, id, path)) entries.push(await readHistoryEntry(view, id, revision));
  }
  if (entries.length === 0 && !cut && skip === 0) throw nothingAt(at);
  const skipping = (count: number): string =>
    withQuery(links.file('history', revision.ref, path), { skip: count > 0 ? count : undefined });
  return framed(
    page,
    'History',
    `History of ${path.toString() || revision.ref}`,
    <>
      {await pathHeading(page, 'history', at, <span class="muted">The commits that changed this path</span>)}
      {entries.length > 0 && (
        <ol class="card rows">
          {entries.map((entry) => (
            <EntryRow page={page} entry={entry} />
          ))}
        </ol>
      )}
      {entries.length === 0 && !cut && <p class="card note">No older commit changed this path.</p>}
      {cut === 'time' && (
        <p class="notice waiting">There was no time to look further back. Clone the repository to see the rest.</p>
      )}
      <Pager
        links={[
          skip > 0 && ['Newer', skipping(skip - PAGE_SIZE)],
          cut === 'count' && ['Older', skipping(skip + PAGE_SIZE)],
        ]}
      />
    </>,
  );
}
