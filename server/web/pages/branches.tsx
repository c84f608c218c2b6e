import type { VNode } from 'preact';
import { BRANCHES, MAIN } from '../../../lib/core/store/refs.js';
import { readHistoryEntry } from '../../../lib/view/commits/history.js';
import { Pager } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { Byline, commitLink, EntryDate, titleOf, Verdict } from './entries.js';
import { framed } from './frame.js';
import { TodayNotice } from './off-line.js';
import { type NamedRef, namedRefs } from './picker.js';
import { hasReviews, reviewsAtHand, reviewsByBranch } from './review-list.js';
import { objectionTo } from './revisions.js';

const PAGE_SIZE = 30;

/** In commits of the first-parent lines. A branch that main has merged is not ahead. */
async function distance({ view, repository }: Page, tip: string): Promise<string> {
  const only = async (one: string, other: string): Promise<string | undefined> =>
    (await repository.lines(['rev-list', '--first-parent', '--count', one, `^${other}`, '--']))[0];
  const [ahead, behind] = await Promise.all([only(tip, view.mainTip), only(view.mainTip, tip)]);
  return `${ahead} ahead, ${behind} behind`;
}

async function branchRow(page: Page, { name, id, ref }: NamedRef, review: number | undefined): Promise<VNode> {
  const { view, links } = page;
  const holder = { branch: name, kept: await view.keeps(BRANCHES + name, id) };
  const entry = await readHistoryEntry(view, id, holder);
  const today = await objectionTo(page, { ...holder, ref, commit: id });
  return (
    <li class="row branch">
      <div class="grow">
        <a class="title" href={links.file('tree', ref)}>
          <bdi>{name}</bdi>
        </a>
        <div class="meta">
          <a href={commitLink(page, entry)}>{titleOf(entry)}</a>
          <Byline entry={entry} />
          <EntryDate entry={entry} />
        </div>
        <TodayNotice subject="It" today={today} />
      </div>
      {review && <a href={links.review(review)}>Review #{review}</a>}
      {name !== MAIN && <a href={links.compare(MAIN, ref)}>{await distance(page, id)}</a>}
      <Verdict status={entry.status} />
    </li>
  );
}

export async function branchesPage(page: Page): Promise<string> {
  const { links } = page;
  const { branches } = await namedRefs(page);
  const number = numberIn(page, 'page', 1);
  const reviewed = (await hasReviews(page)) ? await reviewsByBranch(page, await reviewsAtHand(page)) : undefined;
  const rows: VNode[] = [];
  for (const branch of branches.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE))
    rows.push(await branchRow(page, branch, reviewed?.get(branch.name)));
  return framed(
    page,
    'Branches',
    'Branches',
    <>
      <div class="heading">
        <h1>Branches</h1>
        <a class="button end" href={links.tool('compare')}>
          Compare
        </a>
      </div>
      {rows.length > 0 && <ul class="card rows">{rows}</ul>}
      <Pager
        links={[
          number > 1 && ['Newer', links.tool('branches', { page: number - 1 })],
          number * PAGE_SIZE < branches.length && ['Older', links.tool('branches', { page: number + 1 })],
        ]}
      />
    </>,
  );
}
