// The files of one revision that hold a fixed string.
import type { VNode } from 'preact';
import { MAIN } from '../../../lib/core/store/refs.js';
import { plural, printable, quoted } from '../../../lib/core/text.js';
import { Problem } from '../../problem.js';
import { withQuery } from '../links.js';
import { readContent } from '../text/content.js';
import { markStretches, markUnseen, plainMarkup } from '../text/highlight.js';
import { SourceRow } from '../text/markup.js';
import { Empty, Pager } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { shownLines } from './file.js';
import { framed } from './frame.js';
import { firstRecords } from './git-output.js';
import { OffLineNotice } from './off-line.js';
import { storedAt } from './paths.js';
import { refPicker } from './picker.js';
import { findRevision, type Revision } from './revisions.js';

const LONGEST_WORDS = 200;
const MOST_FILES = 1000;
const PAGE_SIZE = 25;
const MOST_LINES = 10;
const AROUND = 120;
const LOOKING_MS = 15_000;

/** As git does it here, for a to z only. It leaves every character in its place. */
const folded = (text: string): string => text.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase());

/** The part of a line around its first match, which is marked. */
function excerpt(line: string, at: number, length: number): string {
  const before = `${at > AROUND ? '…' : ''}${line.slice(Math.max(0, at - AROUND), at)}`;
  const end = at + length + AROUND;
  const text = `${before}${line.slice(at, end)}${line.length > end ? '…' : ''}`;
  return markUnseen(markStretches(plainMarkup(text), [[before.length, before.length + length]]));
}

async function matchCard(page: Page, revision: Revision, path: Buffer, words: string): Promise<VNode> {
  const stored = await storedAt(page.repository, revision.commit, path);
  const content = stored && (await readContent(page.repository, stored.id));
  const address = page.links.file('tree', revision.ref, path);
  const source = /\.(md|markdown|svg)$/i.test(path.toString()) ? withQuery(address, { view: 'source' }) : address;
  const wanted = folded(words);
  const rows: VNode[] = [];
  let count = 0;
  for (const [number, line] of (content?.kind === 'text' ? shownLines(content.text, -1) : []).entries()) {
    const at = folded(line).indexOf(wanted);
    if (at !== -1 && count++ < MOST_LINES)
      rows.push(<SourceRow number={number + 1} markup={excerpt(line, at, wanted.length)} of={source} />);
  }
  return (
    <section class="card">
      <header>
        <a class="title" href={source}>
          <bdi>{printable(path.toString())}</bdi>
        </a>
      </header>
      {count === 0 ? (
        <p class="note">Its bytes match, but it is too large to show here, or is not UTF-8 text.</p>
      ) : (
        <table class="lines found">
          <tbody>{rows}</tbody>
        </table>
      )}
      {count > MOST_LINES && <p class="note">And {plural(count - MOST_LINES, 'more line')}.</p>}
    </section>
  );
}

async function results(page: Page, revision: Revision, words: string): Promise<VNode> {
  // With --text and without textconv, no attribute can keep a file from being searched.
  const how = ['--text', '--no-textconv', '--no-recurse-submodules', '--no-color', '--threads=1', '--full-name'];
  const args = ['grep', '-l', '-z', '-F', '-i', ...how, '-e', words, revision.commit, '--', ':(top)'];
  const { records, cut } = await firstRecords(page.repository, {
    args,
    ending: '\0',
    most: MOST_FILES,
    ms: LOOKING_MS,
  });
  if (records.length === 0 && !cut) return <Empty title={`No file holds ${quoted(words)}`} />;
  const number = numberIn(page, 'page', 1);
  const cards: VNode[] = [];
  for (const record of records.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE))
    cards.push(await matchCard(page, revision, Buffer.from(record.slice(revision.commit.length + 1), 'latin1'), words));
  const pageLink = (to: number): string => page.links.tool('search', { q: words, ref: revision.ref, page: to });
  return (
    <>
      <p class={cut ? 'notice waiting' : 'muted'}>
        Found in {plural(records.length, 'file')}.{cut === 'count' && ' There are more: try longer words.'}
        {cut === 'time' && ' There was no time to search every file. Clone the repository to search them all.'}
      </p>
      {cards}
      <Pager
        links={[
          number > 1 && ['Previous', pageLink(number - 1)],
          number * PAGE_SIZE < records.length && ['Next', pageLink(number + 1)],
        ]}
      />
    </>
  );
}

export function SearchForm({ page, revision, words }: { page: Page; revision: Revision; words?: string }) {
  return (
    <search>
      <form class="ask" action={page.links.tool('search')}>
        <input
          type="search"
          name="q"
          value={words}
          maxlength={LONGEST_WORDS}
          placeholder="Text in the files"
          aria-label="Text in the files"
          required
        />
        {revision.ref !== MAIN && <input type="hidden" name="ref" value={revision.ref} />}
        <button type="submit">Search</button>
      </form>
    </search>
  );
}

export async function searchPage(page: Page): Promise<string> {
  const { q: words = '', ref } = page.request.query;
  if (words.length > LONGEST_WORDS || /[\0\r\n]/.test(words))
    throw new Problem('bad-request', `Search for one line of text, of at most ${LONGEST_WORDS} characters.`);
  const revision = await findRevision(page, ref || MAIN);
  return framed(
    page,
    'Files',
    words ? `Search for ${quoted(words)}` : 'Search',
    <>
      <div class="heading">
        <h1>Search</h1>
        {await refPicker(page, revision, (other) => page.links.tool('search', { q: words, ref: other }))}
      </div>
      <OffLineNotice page={page} revision={revision} />
      <SearchForm page={page} revision={revision} words={words} />
      {words && (await results(page, revision, words))}
    </>,
  );
}
