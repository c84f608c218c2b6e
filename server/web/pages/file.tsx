import type { VNode } from 'preact';
import { MODE } from '../../../lib/core/store/tree.js';
import { plural, printable } from '../../../lib/core/text.js';
import { withQuery } from '../links.js';
import { type Content, imageType, lfsFile, readContent, sizeInWords } from '../text/content.js';
import { Markdown, Source } from '../text/markup.js';
import { type Page, placeIn } from './context.js';
import type { Located } from './paths.js';

export const MOST_LINES = 10_000;
const MOST_IMAGE_BYTES = 16 * 1024 * 1024;

/** By default one more than a page shows, if there is one. -1 is for all of them. */
export const shownLines = (text: string, most = MOST_LINES + 1): string[] =>
  text
    .replace(/^\ufeff/, '')
    .replace(/\r?\n$/, '')
    .split(/\r?\n/, most);

export function FirstLinesNote() {
  return <p class="note">These are the first {plural(MOST_LINES, 'line')}. The raw file has the rest.</p>;
}

export function NotTextNote({ content: { kind } }: { content: Content }) {
  const reasons = { text: 'empty', binary: 'not text', 'too-large': 'too large to show here' };
  return <p class="note">This file is {reasons[kind]}.</p>;
}

function Lines({ page, name, text }: { page: Page; name: string; text: string }) {
  const lines = shownLines(text);
  return (
    <>
      <div class="scroll" tabindex={0}>
        <Source text={lines.slice(0, MOST_LINES).join('\n')} name={name} allowance={page.allowance} />
      </div>
      {lines.length > MOST_LINES && <FirstLinesNote />}
    </>
  );
}

function Body({ page, at, content, rendered }: { page: Page; at: Located; content: Content; rendered: boolean }) {
  const names = at.path.toString().split('/');
  const name = names.pop() ?? '';
  if (content.size === 0) return <NotTextNote content={content} />;
  if (rendered && imageType(name) && content.size <= MOST_IMAGE_BYTES) {
    return <img class="picture" src={page.links.file('raw', at.revision.ref, at.path)} alt={name} />;
  }
  if (content.kind !== 'text') return <NotTextNote content={content} />;
  if (!rendered) return <Lines page={page} name={name} text={content.text} />;
  const place = placeIn(page, at.revision.ref, names.join('/'));
  return <Markdown text={content.text} place={place} allowance={page.allowance} />;
}

export async function fileCard(page: Page, at: Located): Promise<VNode> {
  const { links, repository, request } = page;
  const { revision, path, mode, id } = at;
  if (mode === MODE.submodule) {
    return (
      <p class="card note">
        A submodule, at commit <code class="id">{id}</code> of another repository.
      </p>
    );
  }
  const name = path.toString().split('/').pop() ?? '';
  const blob = await readContent(repository, id);
  const lfs = await lfsFile(repository.gitDir, blob);
  const content: Content = lfs ? { kind: 'binary', size: lfs.size } : blob;
  const canRender = mode !== MODE.link && (/\.(md|markdown)$/i.test(name) || imageType(name) !== undefined);
  const rendered = canRender && request.query.view !== 'source';
  const facts = [
    sizeInWords(content.size),
    lfs && 'in Git LFS',
    mode === MODE.executable && 'executable',
    mode === MODE.link && 'a symbolic link to this path',
    content.kind === 'text' && content.encoding !== 'UTF-8' && content.encoding,
  ];
  const own = links.file('tree', revision.ref, path);
  return (
    <section class="card">
      <header>
        <bdi class="title">{printable(name)}</bdi>
        <span class="muted">{facts.filter(Boolean).join(' · ')}</span>
        <span class="end actions">
          {canRender && content.kind === 'text' && (
            <a href={rendered ? withQuery(own, { view: 'source' }) : own}>{rendered ? 'Source' : 'Preview'}</a>
          )}
          {content.kind === 'text' && <a href={links.file('blame', revision.ref, path)}>Blame</a>}
          <a href={links.file('raw', revision.ref, path)}>{lfs?.isHere ? 'Download' : 'Raw'}</a>
        </span>
      </header>
      {lfs && !(lfs.isHere && imageType(name)) ? (
        <p class="note">{lfs.isHere ? 'Download this file to see it.' : 'Its content has not been uploaded here.'}</p>
      ) : (
        <Body page={page} at={at} content={content} rendered={rendered} />
      )}
    </section>
  );
}
