import { plural } from '../../../lib/core/text.js';
import { type HistoryEntry, readHistoryEntry } from '../../../lib/view/commits/history.js';
import { Problem } from '../../problem.js';
import { Pager } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { EntryRow } from './entries.js';
import { framed } from './frame.js';
import { OffLineNotice } from './off-line.js';
import { refPicker } from './picker.js';
import { findRevision } from './revisions.js';

const PAGE_SIZE = 30;
const MOST_MERGED_IN = 5;

export async function logPage(page: Page): Promise<string> {
  const { view, links, request } = page;
  const revision = await findRevision(page, request.rest);
  const number = numberIn(page, 'page', 1);
  const { commits, total } = await view.log(revision.commit, (number - 1) * PAGE_SIZE, PAGE_SIZE);
  if (commits.length === 0) throw new Problem('not-found', `This history has only ${plural(total, 'commit')}.`);
  const entries: HistoryEntry[] = [];
  for (const id of commits) entries.push(await readHistoryEntry(view, id, revision, MOST_MERGED_IN));
  return framed(
    page,
    'History',
    `History of ${revision.ref}`,
    <>
      <div class="heading">
        <h1>History</h1>
        {await refPicker(page, revision, (ref) => links.log(ref))}
        <span class="muted">{plural(total, 'commit')}</span>
      </div>
      <OffLineNotice page={page} revision={revision} />
      <ol class="card rows">
        {entries.map((entry) => (
          <EntryRow page={page} entry={entry} />
        ))}
      </ol>
      <Pager
        links={[
          number > 1 && ['Newer', links.log(revision.ref, number - 1)],
          number * PAGE_SIZE < total && ['Older', links.log(revision.ref, number + 1)],
        ]}
      />
    </>,
  );
}
