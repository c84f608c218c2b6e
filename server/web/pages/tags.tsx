import type { VNode } from 'preact';
import { MAIN, TAGS } from '../../../lib/core/store/refs.js';
import { shorten, shortId } from '../../../lib/core/text.js';
import { signersOf } from '../../../lib/view/commits/people.js';
import { claimedDate } from '../../../lib/view/git/claimed.js';
import { Today } from '../../../lib/view/standing/today.js';
import { Icon } from '../icons.js';
import { Markdown } from '../text/markup.js';
import { Commands, Empty, Pager, People, When } from '../views/parts.js';
import { ArchiveLinks } from './archive.js';
import { numberIn, type Page, placeIn } from './context.js';
import { RefusalNotice, Verdict } from './entries.js';
import { framed, RefChip } from './frame.js';
import { TodayNotice } from './off-line.js';
import { hasReviews } from './review-list.js';
import { latestRefs } from './revisions.js';

const PAGE_SIZE = 30;
const MOST_CHARACTERS = 32 * 1024;

async function tagCard(page: Page, name: string, id: string, today: Today): Promise<VNode> {
  const { view, links, allowance } = page;
  const verdict = await view.tagVerdict(name, id);
  const verified = verdict.status === 'verified' ? verdict : undefined;
  const isOnMain = !verified || (await view.isOnMain(verified.commit));
  const isKept = await view.keeps(TAGS + name, id);
  const doubt = await view.doubtAboutTag(name, id, verdict);
  const main = isOnMain ? undefined : await view.policy();
  return (
    <section class="card">
      <header>
        <Icon name="tag" />
        <a class="title" href={links.file('tree', verified?.commit ?? name)}>
          {name}
        </a>
        {verified && (
          <span class="meta">
            <span>
              <People people={signersOf(verified.signatures, main)} />
              signed
            </span>
            <When date={claimedDate(verified.tag.object)} isClaimed={!verified.tag.payload} />
            <a href={links.commit(verified.commit)}>
              <code>{shortId(verified.commit)}</code>
            </a>
            {!isOnMain && (
              <span>
                on <RefChip revision={{ kind: 'branch', ref: verified.tag.branch }} />, not on {MAIN}
              </span>
            )}
          </span>
        )}
        <span class="end actions">
          <ArchiveLinks page={page} of={name} />
          <Verdict status={verdict.status} />
        </span>
      </header>
      {verdict.status === 'refused' && <RefusalNotice refusal={verdict.refusal} />}
      {verified?.warning && <p class="notice waiting">{verified.warning}</p>}
      {verified && <TodayNotice subject="It" today={await today.ofTag(name, id)} />}
      {doubt && <p class="notice bad">A verified clone leaves it out. {doubt.cause}</p>}
      {verdict.status === 'unverified' && (
        <p class="note">{isKept ? 'The prime commit keeps it as it was.' : 'It is older than the prime commit.'}</p>
      )}
      {verified && (
        <Markdown
          text={shorten(verified.tag.text.toString(), MOST_CHARACTERS)}
          place={{ ...placeIn(page, verified.commit), isMessage: true }}
          allowance={allowance}
        />
      )}
    </section>
  );
}

export async function tagsPage(page: Page): Promise<string> {
  const tags = await latestRefs(page.repository, TAGS);
  const number = numberIn(page, 'page', 1);
  const cards: VNode[] = [];
  const today = await Today.open(page.view);
  for (const { name, id } of tags.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE)) {
    cards.push(await tagCard(page, name, id, today));
  }
  today.save();
  return framed(
    page,
    'Tags',
    'Tags',
    <>
      <h1>Tags</h1>
      {cards}
      {tags.length === 0 && (
        <Empty title="No releases yet">
          <p>A tag needs the signatures that the rules ask for, and never moves.</p>
          <Commands
            lines={
              (await hasReviews(page))
                ? ['dehub propose --tag v1.0 -m "The first release"']
                : ['dehub tag v1.0 -m "The first release"', 'git push origin v1.0']
            }
          />
        </Empty>
      )}
      <Pager
        links={[
          number > 1 && ['Newer', page.links.page('tags', { page: number - 1 })],
          number * PAGE_SIZE < tags.length && ['Older', page.links.page('tags', { page: number + 1 })],
        ]}
      />
    </>,
  );
}
