// Who signed each line of a file in.
import type { VNode } from 'preact';
import { MODE } from '../../../lib/core/store/tree.js';
import { plural, shorten, shortId } from '../../../lib/core/text.js';
import { type HistoryEntry, readHistoryEntry } from '../../../lib/view/commits/history.js';
import { Problem } from '../../problem.js';
import { readContent } from '../text/content.js';
import { sourceLines } from '../text/highlight.js';
import { SourceRow } from '../text/markup.js';
import { People, When } from '../views/parts.js';
import type { Page } from './context.js';
import { commitLink, datingOf, titleOf, Verdict } from './entries.js';
import { FirstLinesNote, MOST_LINES, NotTextNote, shownLines } from './file.js';
import { framed } from './frame.js';
import { lineOrigins, linesIn } from './line-origins.js';
import { pathHeading } from './path-heading.js';
import { type Located, locate } from './paths.js';

const VERIFYING_MS = 6000;

/** Only a commit that the rules allowed has signers to show. */
function originOf(page: Page, entry: HistoryEntry): VNode {
  return (
    <>
      <span class="meta">
        {entry.status === 'verified' ? <People people={entry.signers} /> : <Verdict status={entry.status} />}
        <a href={commitLink(page, entry)}>{shorten(titleOf(entry), 60)}</a>
      </span>
      <span class="meta">
        <When {...datingOf(entry)} />
        <code>{shortId(entry.id)}</code>
      </span>
    </>
  );
}

async function blamedLines(page: Page, file: Located, text: string): Promise<VNode> {
  const { view, links, allowance } = page;
  const lines = linesIn(text);
  const { commits, resumeAt } = await lineOrigins(page, file, lines, Math.min(lines.length, MOST_LINES));
  const deadline = performance.now() + VERIFYING_MS;
  const origins = new Map<string | undefined, VNode>();
  for (const id of new Set(commits)) {
    if (id && performance.now() < deadline)
      origins.set(id, originOf(page, await readHistoryEntry(view, id, file.revision)));
  }
  const markup = sourceLines(shownLines(text).slice(0, MOST_LINES).join('\n'), file.path.toString(), allowance);
  const starts = [...commits.keys()].filter((at) => at === 0 || commits[at] !== commits[at - 1]);
  const untraced = commits.filter((id) => id === undefined).length;
  const unchecked = (id: string | undefined): VNode =>
    id ? <a href={links.commit(id)}>{shortId(id)}, not checked</a> : <span class="muted">Not traced</span>;
  return (
    <>
      {untraced > 0 && (
        <p class="notice waiting">
          {plural(untraced, 'line')} could not be traced within the limits of one page.{' '}
          {resumeAt && <a href={links.file('blame', resumeAt, file.path)}>Look further back</a>}
        </p>
      )}
      {starts.map((start, at) => (
        <div class="blamed">
          <div class="origin">{origins.get(commits[start]) ?? unchecked(commits[start])}</div>
          <table class="lines">
            <tbody>
              {markup.slice(start, starts[at + 1]).map((line, offset) => (
                <SourceRow number={start + offset + 1} markup={line} />
              ))}
            </tbody>
          </table>
        </div>
      ))}
      {lines.length > MOST_LINES && <FirstLinesNote />}
    </>
  );
}

export async function blamePage(page: Page): Promise<string> {
  const file = await locate(page);
  const { revision, path, mode } = file;
  if (mode === MODE.folder || mode === MODE.submodule) throw new Problem('not-found', 'That is a folder, not a file.');
  const content = await readContent(page.repository, file.id);
  const views = [
    <a href={page.links.file('tree', revision.ref, path)}>File</a>,
    <a href={page.links.file('history', revision.ref, path)}>History</a>,
  ];
  return framed(
    page,
    'Files',
    `Blame of ${path.toString()}`,
    <>
      {await pathHeading(page, 'blame', file, views)}
      <section class="card">
        <header>
          <h2>Who signed each line in</h2>
          <span class="muted">The signers who counted for the commit that put it at this path.</span>
        </header>
        {content.kind === 'text' && content.text ? (
          await blamedLines(page, file, content.text)
        ) : (
          <NotTextNote content={content} />
        )}
      </section>
    </>,
  );
}
