// The files of one version of a review, or what is new in it since someone's approval.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ComponentChildren, VNode } from 'preact';
import type { Difference } from '../../../lib/core/store/difference.js';
import { Repository } from '../../../lib/core/store/repository.js';
import { plural, quoted, shorten } from '../../../lib/core/text.js';
import { changedSince, type Since } from '../../../lib/view/reviews/since.js';
import type { Review, Version } from '../../../lib/view/reviews/types.js';
import { ProjectView } from '../../../lib/view/verdicts/project-view.js';
import { withQuery } from '../links.js';
import { Verbatim } from '../text/markup.js';
import { Tabs } from '../views/parts.js';
import { leaveOut, numberIn, type Page } from './context.js';
import { differenceOf, type LineNote, lineAnchor, type Shown } from './difference.js';
import { Discussion, inReadingOrder, runsOf } from './review-comments.js';
import { placeOf } from './review-timeline.js';

const MOST = { versions: 12, approvers: 8, comments: 300, pathsSearched: 10_000, description: 64 * 1024 };

/** The accounts whose last approval is of an earlier version. */
function approversBehind({ events, versions }: Review): string[] {
  const last = new Map<string, number>();
  for (const event of events) {
    if (event.type === 'approval' && event.version && event.by.account !== null && !event.by.withdrawn)
      last.set(event.by.account, Math.max(event.version, last.get(event.by.account) ?? 0));
  }
  return [...last].filter(([, version]) => version < versions.length).map(([account]) => account);
}

/** The first few of them, and the visitor before the others. */
export function earlierApprovers({ request }: Page, review: Review): string[] {
  const accounts = approversBehind(review);
  const own = accounts.filter((account) => account === request.account);
  return [...new Set([...own, ...accounts])].slice(0, MOST.approvers);
}

export function sinceLabel({ request }: Page, account: string): string {
  return account === request.account ? 'Since my last approval' : `Since ${shorten(account, 40)} approved`;
}

/** The chosen version with its neighbours, the first and the newest. */
function Choices({ page, review, shown, since }: { page: Page; review: Review; shown: Version; since?: string }) {
  const { versions, comments } = review;
  const near = versions.filter(
    ({ number }) => number === 1 || number === versions.length || Math.abs(number - shown.number) < MOST.versions / 2,
  );
  const link = (query: object): string => page.links.review(review.number, { view: 'files', ...query });
  const tabs = near.map(({ number }) => {
    const count = comments.filter(({ version, path }) => version === number && path !== undefined).length;
    const label = `Version ${number}${count > 0 ? ` (${plural(count, 'comment')})` : ''}`;
    return { label, href: link({ version: number }), current: !since && number === shown.number };
  });
  for (const account of earlierApprovers(page, review))
    tabs.push({ label: sinceLabel(page, account), href: link({ since: account }), current: account === since });
  return tabs.length > 1 ? <Tabs label="Which changes" kind="switch versions" tabs={tabs} /> : null;
}

function Description({ label, note, text }: { label: string; note?: string; text: Buffer }) {
  const words = text.toString();
  return (
    <section class="card">
      <header>
        <h2>{label}</h2>
        {note && <span class="muted">{note}</span>}
      </header>
      <Verbatim text={shorten(words, MOST.description)} />
      {words.length > MOST.description && (
        <p class="note">It is longer than this. `dehub reviews show` has all of it.</p>
      )}
    </section>
  );
}

function pathsIn(files: Difference): Set<string> {
  const paths = new Set<string>();
  for (const { path } of files) if (paths.add(path).size === MOST.pathsSearched) break;
  return paths;
}

/** The difference with each comment beside its line, and then those on files that it does not show. */
async function withComments(page: Page, review: Review, version: Version, shown: Shown): Promise<VNode> {
  const paths = pathsIn(shown.files);
  const all = runsOf(inReadingOrder(review.comments), ({ depth }) => depth > 0)
    .filter(([{ event }]) => event.version === version.number && event.path !== undefined)
    .flat();
  const notes: LineNote[] = [];
  const others: ComponentChildren[] = [];
  for (const comments of runsOf(all.slice(0, MOST.comments), ({ depth }) => depth > 0)) {
    const [{ event }] = comments;
    const { path = '', line } = event;
    const isBeside = line !== undefined && paths.has(path);
    const about = isBeside ? undefined : await placeOf(page, review, event);
    const content = <Discussion page={page} review={review} comments={comments} about={about} />;
    if (isBeside) notes.push({ path, side: 'new', line, content });
    else others.push(content);
  }
  const { forms, request } = page;
  const asked = { path: request.query.path ?? '', line: numberIn(page, 'line', 0) };
  if (forms?.atLine && asked.line > 0)
    notes.push({ ...asked, side: 'new', content: forms.atLine(review, version, asked) });
  // A comment names a line of the version, so a removed line can have none.
  const commentLink: Shown['commentLink'] = (place, here) =>
    forms?.atLine && place.side === 'new'
      ? `${withQuery(here, { path: place.path, line: place.line })}#${lineAnchor(place)}`
      : undefined;
  return (
    <>
      {all.length > MOST.comments && (
        <p class="notice waiting">
          This page shows {MOST.comments} of the {plural(all.length, 'comment')}. The conversation has them all.
        </p>
      )}
      {await differenceOf(page, { ...shown, notes, commentLink })}
      {others.length > 0 && (
        <section class="further">
          <div class="heading">
            <h2>Other comments on files</h2>
          </div>
          {others}
        </section>
      )}
    </>
  );
}

/** Putting an old version on a new base makes objects. They go to a folder of their own, since a page changes nothing. */
async function withScratchObjects<Result>(page: Page, use: (page: Page) => Promise<Result>): Promise<Result> {
  const { gitDir, commonDir } = page.repository;
  const objectDirectory = await mkdtemp(join(tmpdir(), 'dehub-since-'));
  // In quotes, a colon in the path does not end it.
  const alternateObjectDirectories = `"${join(commonDir, 'objects').replace(/["\\]/g, '\\$&')}"`;
  const repository = new Repository(gitDir, { objectDirectory, alternateObjectDirectories });
  try {
    return await use({ ...page, repository, view: await ProjectView.open(repository, page.view.mainTip) });
  } finally {
    await repository.close();
    await rm(objectDirectory, { recursive: true, force: true });
  }
}

async function sinceApproval(page: Page, review: Review, newest: Version, account: string, since: Since) {
  const { files, isRedescribed } = since;
  const approved = review.versions[since.version - 1] as Version;
  const address = page.links.review(review.number, { view: 'files', since: account });
  const isRebased = approved.change?.start !== newest.change?.start;
  return (
    <>
      <Choices page={page} review={review} shown={newest} since={account} />
      <p class="notice info">
        This is what changed from version {approved.number}, which <bdi>{account}</bdi> approved, to version{' '}
        {newest.number}. {isRebased && `What came from ${review.target} meanwhile is left out. `}
        {files.count === 0 && 'The patch is the same.'}
      </p>
      {isRedescribed && approved.change && newest.change && (
        <>
          <Description label="Description before" text={approved.change.description} />
          <Description label="Description now" text={newest.change.description} />
        </>
      )}
      {await withComments(page, review, newest, { files, before: approved.code, after: newest.code, address })}
    </>
  );
}

export async function changesOf(page: Page, review: Review, version: Version): Promise<VNode> {
  const { number, change, code } = version;
  const isNewest = number === review.versions.length;
  if (change && change.description.length > MOST.description) leaveOut(page, 'the description is cut short');
  const account = isNewest ? page.request.query.since : undefined;
  if (account && approversBehind(review).includes(account)) {
    const drawn = await withScratchObjects(page, async (scratch) => {
      const since = await changedSince(scratch.view, review, account);
      return since && sinceApproval(scratch, review, version, account, since);
    });
    if (drawn) {
      leaveOut(page, `it has at most what changed since ${shorten(account, 40)} approved`);
      return drawn;
    }
  }
  const address = page.links.review(review.number, { view: 'files', version: number });
  return (
    <>
      <Choices page={page} review={review} shown={version} />
      {account && (
        <p class="notice waiting">
          This is the whole change: {quoted(account)} has no last approval of an earlier version to compare it with.
        </p>
      )}
      {!isNewest && (
        <p class="notice waiting">
          This is version {number} of {review.versions.length}.{' '}
          <a href={page.links.review(review.number, { view: 'files' })}>See the newest</a>
        </p>
      )}
      {change ? (
        <>
          <Description
            label="Description"
            note="An approval signs this text and these files."
            text={change.description}
          />
          {
            await withComments(page, review, version, {
              files: change.files,
              before: change.start,
              after: code,
              address,
            })
          }
        </>
      ) : (
        <p class="notice plain">
          This version has no change for {review.target}, which is gone or has these very commits.{' '}
          <a href={page.links.reviewCommit(review.number, code)}>See its last commit</a>
        </p>
      )}
    </>
  );
}
