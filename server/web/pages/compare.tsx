// What B has changed since it parted from A.
import type { VNode } from 'preact';
import { diffTrees } from '../../../lib/core/store/difference.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { plural, shortId } from '../../../lib/core/text.js';
import { type HistoryEntry, readHistoryEntry } from '../../../lib/view/commits/history.js';
import { Problem } from '../../problem.js';
import { Empty } from '../views/parts.js';
import type { Page } from './context.js';
import { differenceOf } from './difference.js';
import { effectCard } from './effect.js';
import { EntryRow } from './entries.js';
import { framed, RefChip } from './frame.js';
import { OffLineNotice } from './off-line.js';
import { namedRefs } from './picker.js';
import { findRevision, type Revision } from './revisions.js';

const MOST_COMMITS = 30;
const MOST_SUGGESTED = 100;

/** From the address, or from the form. No ref's name holds two dots in a row. */
function askedFor({ request: { rest, query } }: Page): [base: string, head: string] {
  if (rest === '') return [query.base?.trim() || MAIN, query.head?.trim() ?? ''];
  const [, base = MAIN, head] = /^(?:(.+?)\.\.\.)?(.+)$/s.exec(rest) ?? [];
  if (head === undefined || head.includes('..'))
    throw new Problem('bad-request', 'Write a comparison as A...B, with three dots.');
  return [base, head];
}

async function comparison(page: Page, base: Revision, head: Revision): Promise<VNode> {
  const { repository, view, links } = page;
  const fork = (await repository.tryGit(['merge-base', base.commit, head.commit])).stdout.toString().trim();
  const start = fork || base.commit;
  const own = ['rev-list', '--first-parent', '--count', head.commit, `^${base.commit}`, '--'];
  const total = Number((await repository.lines(own))[0]);
  if (total === 0) {
    return (
      <Empty title="Nothing to compare">
        <p>
          <bdi>{base.ref}</bdi> has every commit of <bdi>{head.ref}</bdi>.{' '}
          <a href={links.compare(head.ref, base.ref)}>Compare the other way round</a>
        </p>
      </Empty>
    );
  }
  const entries: HistoryEntry[] = [];
  for (const id of (await view.log(head.commit, 0, Math.min(total, MOST_COMMITS))).commits)
    entries.push(await readHistoryEntry(view, id, head));
  const [before, after] = await Promise.all([repository.commit(start), repository.commit(head.commit)]);
  const files = await diffTrees(repository, before.tree, after.tree);
  const address = links.compare(base.ref, head.ref);
  return (
    <>
      <OffLineNotice page={page} revision={head} />
      {await effectCard(page, start, head.commit)}
      <section class="card">
        <header>
          <h2>{plural(total, 'commit')}</h2>
          <span class="muted">
            on <RefChip revision={head} /> {fork ? 'since it parted from' : 'with no history in common with'}{' '}
            <RefChip revision={base} /> at <a href={links.commit(start)}>{shortId(start)}</a>
          </span>
        </header>
        <ol class="rows">
          {entries.map((entry) => (
            <EntryRow page={page} entry={entry} />
          ))}
          {total > MOST_COMMITS && (
            <li class="row">
              <a href={links.log(head.ref)}>and {plural(total - MOST_COMMITS, 'older commit')}</a>
            </li>
          )}
        </ol>
      </section>
      {files.count === 0 && <p class="card note">Together they change no file.</p>}
      {await differenceOf(page, { files, before: start, after: head.commit, address })}
    </>
  );
}

export async function comparePage(page: Page): Promise<string> {
  const [base, head] = askedFor(page);
  const { branches, tags } = await namedRefs(page);
  const compared = head && (await comparison(page, await findRevision(page, base), await findRevision(page, head)));
  return framed(
    page,
    'Branches',
    head ? `Compare ${base}...${head}` : 'Compare',
    <>
      <h1>Compare</h1>
      <form class="ask" action={page.links.tool('compare')}>
        <label>
          From <input name="base" value={base} list="refs" required />
        </label>
        <label>
          To <input name="head" value={head} list="refs" placeholder="A branch, tag or commit" required />
        </label>
        <button type="submit">Compare</button>
        <datalist id="refs">
          {[branches, tags].map((refs) => refs.slice(0, MOST_SUGGESTED).map(({ ref }) => <option value={ref} />))}
        </datalist>
      </form>
      {compared}
    </>,
  );
}
