// A review's conversation.
import type { ComponentChildren, VNode } from 'preact';
import { MODE } from '../../../lib/core/store/tree.js';
import { plural, printable, shorten, shortId } from '../../../lib/core/text.js';
import type { Comment, GivenApproval, Review, StateChange, Version } from '../../../lib/view/reviews/types.js';
import { Icon, type IconName } from '../icons.js';
import { readContent } from '../text/content.js';
import { Verbatim } from '../text/markup.js';
import { Badge, Pager, People, type Tone } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { Discussion, inReadingOrder, type Placed, runsOf, shortEntryId } from './review-comments.js';
import { SignedTime, Words } from './review-parts.js';

const PAGE_SIZE = 100;
const QUOTED = { lines: 3, characters: 300 };

interface Props {
  page: Page;
  review: Review;
}

function Item(props: { icon: IconName; tone?: Tone; id?: string; children: ComponentChildren }) {
  return (
    <li class="event" id={props.id && shortEntryId(props.id)}>
      <span class={props.tone ? `dot toned ${props.tone}` : 'dot'}>
        <Icon name={props.icon} />
      </span>
      {props.children}
    </li>
  );
}

/** Its first line is the page's title, unless a later version has another. */
function Opening({ page, review }: Props) {
  const { id, by, date, commit, text } = review.opening;
  const [first, ...rest] = text.split('\n');
  return (
    <Item icon={review.kind === 'release' ? 'tag' : 'comment'} id={id}>
      <article class="card comment">
        <header class="meta">
          <span>
            <People people={[by]} />
            opened this {review.kind}
          </span>
          <SignedTime date={date} />
        </header>
        <Words page={page} review={review} commit={commit} text={first === review.title ? rest.join('\n') : text} />
      </article>
    </Item>
  );
}

function VersionItem({ page, review, version }: Props & { version: Version }) {
  const { number, code, change, text } = version;
  const isRedescribed = text !== (review.versions[number - 2] ?? review.opening).text;
  return (
    <Item icon="change" tone="info" id={version.id}>
      <div class="deed version meta">
        <span>
          <People people={[version.by]} />
          proposed <a href={page.links.review(review.number, { view: 'files', version: number })}>version {number}</a>
        </span>
        {version.draft && <Badge tone="plain">draft</Badge>}
        {change && <span>{plural(change.files.count, 'file')}</span>}
        <SignedTime date={version.date} />
        <a class="end" href={page.links.reviewCommit(review.number, code)}>
          <code>{shortId(code)}</code>
        </a>
      </div>
      {isRedescribed && (
        <details class="folded" open={number === review.versions.length}>
          <summary>It has a new description</summary>
          <div class="card">
            <Words page={page} review={review} commit={version.commit} text={text} />
          </div>
        </details>
      )}
    </Item>
  );
}

function Approved({ page, review, approval: { by, version, commit } }: Props & { approval: GivenApproval }) {
  return (
    <div class="deed meta">
      <span>
        <People people={[by]} />
        approved {version ? `version ${version}` : 'the release'}
      </span>
      <a class="end" href={page.links.reviewCommit(review.number, commit)}>
        <code>{shortId(commit)}</code>
      </a>
    </div>
  );
}

function ApprovalsItem({ page, review, approvals }: Props & { approvals: GivenApproval[] }) {
  const lines = approvals.map((approval) => <Approved page={page} review={review} approval={approval} />);
  if (approvals[0]?.applies)
    return (
      <Item icon="check" tone="good">
        {lines}
      </Item>
    );
  return (
    <Item icon="clock">
      <details class="folded">
        <summary>{plural(approvals.length, 'stale approval')}</summary>
        {lines}
      </details>
    </Item>
  );
}

const STATE_CHANGES = {
  closed: { icon: 'cross', tone: 'bad' },
  reopened: { icon: 'comment', tone: 'good' },
  landed: { icon: 'landed', tone: 'done' },
} as const;

function StateItem({ page, review, event }: Props & { event: StateChange }) {
  return (
    <Item {...STATE_CHANGES[event.type]} id={event.id}>
      <div class="deed meta">
        <span>
          <People people={[event.by]} />
          {event.type} this {review.kind}
        </span>
        <SignedTime date={event.date} />
      </div>
      {event.type !== 'landed' && event.text.trim() !== '' && (
        <div class="card">
          <Words page={page} review={review} commit={event.commit} text={event.text} />
        </div>
      )}
    </Item>
  );
}

/** The line and the few before it, in the version that the comment was written for. */
async function linesUpTo({ repository }: Page, code: string, path: string, line: number): Promise<string | undefined> {
  const entry = await repository.entry((await repository.commit(code)).tree, path);
  if (!entry || entry.mode === MODE.folder || entry.mode === MODE.submodule) return undefined;
  const content = await readContent(repository, entry.id);
  const lines = content.kind === 'text' ? content.text.split(/\r?\n/, line) : [];
  if (lines.length < line) return undefined;
  const numbered = lines.slice(-QUOTED.lines).map((text, at, { length }) => {
    return `${`${line - length + at + 1}`.padStart(`${line}`.length)}  ${shorten(text, QUOTED.characters)}`;
  });
  return numbered.join('\n');
}

/** Where a comment on a file stands, for a page that does not show that place. */
export async function placeOf(page: Page, review: Review, { id, version = 0, path, line }: Comment) {
  const code = review.versions[version - 1]?.code;
  if (path === undefined || code === undefined) return undefined;
  const quote = line && (await linesUpTo(page, code, path, line));
  return (
    <div class="about">
      <div class="meta">
        <a href={`${page.links.review(review.number, { view: 'files', version })}#${shortEntryId(id)}`}>
          <code>
            {printable(shorten(path, QUOTED.characters))}
            {line && `:${line}`}
          </code>
        </a>
        <span>in version {version}</span>
        {version < review.versions.length && <Badge tone="plain">not the newest</Badge>}
      </div>
      {quote && <Verbatim text={quote} />}
    </div>
  );
}

function joins({ event, depth }: Placed, { event: before }: Placed): boolean {
  return depth > 0 || (event.type === 'approval' && before.type === 'approval' && event.applies === before.applies);
}

/** All of a run are of one type. */
async function itemOf(page: Page, review: Review, run: [Placed, ...Placed[]]): Promise<VNode> {
  const [{ event }] = run;
  if (event.type === 'version') return <VersionItem page={page} review={review} version={event} />;
  if (event.type === 'approval')
    return <ApprovalsItem page={page} review={review} approvals={run.map((one) => one.event as GivenApproval)} />;
  if (event.type !== 'comment') return <StateItem page={page} review={review} event={event} />;
  const about = await placeOf(page, review, event);
  return (
    <Item icon={event.requestsChanges ? 'warning' : 'comment'} tone={event.requestsChanges ? 'bad' : undefined}>
      <Discussion page={page} review={review} comments={run as Placed<Comment>[]} about={about} />
    </Item>
  );
}

/** Every page has the opening. The first has the latest entries, and `at` asks for the page with that one. */
export async function conversationOf(page: Page, review: Review): Promise<VNode> {
  const all = inReadingOrder(review.events);
  const wanted = all.findIndex(({ event }) => 'id' in event && shortEntryId(event.id) === page.request.query.at);
  const number = wanted === -1 ? numberIn(page, 'page', 1) : Math.ceil((all.length - wanted) / PAGE_SIZE);
  const end = Math.max(0, all.length - (number - 1) * PAGE_SIZE);
  const start = Math.max(0, end - PAGE_SIZE);
  const items: VNode[] = [];
  for (const run of runsOf(all.slice(start, end), joins)) items.push(await itemOf(page, review, run));
  const link = (to: number): string => page.links.review(review.number, { page: to });
  return (
    <>
      <ol class="timeline">
        <Opening page={page} review={review} />
        {start > 0 && (
          <Item icon="clock">
            <div class="deed">
              <a href={link(number + 1)}>Show what came earlier ({start.toLocaleString('en-US')})</a>
            </div>
          </Item>
        )}
        {items}
      </ol>
      <Pager links={[number > 1 && ['Later', link(number - 1)]]} />
    </>
  );
}
