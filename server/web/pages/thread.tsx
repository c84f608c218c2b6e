import { MAIN } from '../../../lib/core/store/refs.js';
import { quoted, shortId } from '../../../lib/core/text.js';
import { describeStale } from '../../../lib/view/changes/approvals.js';
import { signersOf } from '../../../lib/view/commits/people.js';
import { numberOfBranch } from '../../../lib/view/reviews/format.js';
import { isThread, nextSteps, type Proposal, readThread, type Thread } from '../../../lib/view/reviews/thread.js';
import { Problem } from '../../problem.js';
import { Icon } from '../icons.js';
import { Verbatim } from '../text/markup.js';
import { Commands, People, Tabs } from '../views/parts.js';
import type { Page } from './context.js';
import { differenceOf } from './difference.js';
import { effectCard } from './effect.js';
import { framed, RefChip } from './frame.js';
import { projectRefs } from './project-refs.js';
import { reviewPage } from './review.js';
import { reviewsByBranch, reviewsOf } from './review-list.js';
import { STATE_LOOKS, State } from './threads.js';
import { timelineOf } from './timeline.js';

const MOST_LISTED = 20;

function Approvals({ proposal: { approvals, stale, needed }, isLanded }: { proposal: Proposal; isLanded: boolean }) {
  const awaited = isLanded ? [] : needed.accounts;
  return (
    <section>
      <h2>Approvals</h2>
      <ul class="approvals">
        {signersOf(approvals)
          .slice(0, MOST_LISTED)
          .map((person) => (
            <li class="given">
              <Icon name="check" />
              <People people={[person]} />
              <span class="muted">signed</span>
            </li>
          ))}
        {awaited.slice(0, MOST_LISTED).map((account) => (
          <li class="muted">
            <Icon name="clock" />
            <People people={[{ account, key: '' }]} />
            can approve
          </li>
        ))}
        {stale.slice(0, MOST_LISTED).map((one) => (
          <li class="stale muted">
            <Icon name="warning" />
            <span>Stale: {describeStale(one)}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Aside({ thread }: { thread: Thread }) {
  return (
    <aside>
      {thread.proposal && <Approvals proposal={thread.proposal} isLanded={thread.state === 'landed'} />}
      <section>
        <h2>People</h2>
        <People people={thread.people} />
      </section>
    </aside>
  );
}

function Steps({ thread }: { thread: Thread }) {
  return (
    <div class="steps">
      {nextSteps(thread).map(({ purpose, commands }) => (
        <section>
          <h2>{purpose}</h2>
          <Commands lines={commands} />
        </section>
      ))}
    </div>
  );
}

function Description({ proposal }: { proposal: Proposal }) {
  return (
    <section class="card">
      <header>
        <span class="title">Description</span>
        <span class="muted">
          {proposal.descriptionSigned ? 'An approval signs this text and these files.' : 'Nobody has signed this text.'}
        </span>
      </header>
      <Verbatim text={proposal.description.toString()} />
    </section>
  );
}

export async function threadPage(page: Page): Promise<string> {
  const { view, links, request } = page;
  const name = request.rest;
  const number =
    page.reviewsTab && (numberOfBranch(name) ?? (await reviewsByBranch(page, await reviewsOf(page))).get(name));
  if (number) return reviewPage(page, number);
  const tip = name === MAIN ? undefined : await projectRefs(page).branch(name);
  if (!tip) throw new Problem('not-found', `There is no thread ${quoted(name)}. It may have landed and been deleted.`);
  if (!(await isThread(view, { name, id: tip })))
    throw new Problem('not-found', `The branch ${quoted(name)} is not a thread.`);
  const thread = await readThread(view, name, tip);
  const { title, state, summary, proposal } = thread;
  const start = proposal?.start ?? thread.forkPoint;
  const changed = request.query.view === 'files' ? proposal : undefined;
  const address = links.thread(name, { view: 'files' });
  const tabs = [
    { label: 'Conversation', href: links.thread(name), current: !changed },
    { label: `Files changed (${proposal?.files.count.toLocaleString('en-US')})`, href: address, current: !!changed },
  ];
  return framed(
    page,
    'Threads',
    title,
    <>
      <div class="heading">
        <h1>{title}</h1>
        <State state={state} />
      </div>
      <div class="meta lead">
        <a href={links.file('tree', tip)}>
          <RefChip revision={{ kind: 'branch', ref: name }} />
        </a>
        <span>
          from {MAIN} at <a href={links.commit(start)}>{shortId(start)}</a>
        </span>
        {proposal && <Tabs label="Thread" kind="switch end" tabs={tabs} />}
      </div>
      {state !== 'discussion' && (
        <p class={`notice standing ${STATE_LOOKS[state].tone}`}>
          {summary} {proposal?.landedAs && <a href={links.commit(proposal.landedAs)}>See the commit</a>}
        </p>
      )}
      {proposal && (await effectCard(page, start, tip))}
      {changed ? (
        <>
          <Description proposal={changed} />
          {await differenceOf(page, { files: changed.files, before: start, after: tip, address })}
        </>
      ) : (
        <div class="columns">
          <div>
            {await timelineOf(page, thread)}
            <Steps thread={thread} />
          </div>
          <Aside thread={thread} />
        </div>
      )}
    </>,
  );
}
