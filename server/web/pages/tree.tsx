// Folders, and the repository's front page, which is the top folder of main.
import type { VNode } from 'preact';
import { Refused } from '../../../lib/core/refusal.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { MODE, type Tree } from '../../../lib/core/store/tree.js';
import { plural, printable } from '../../../lib/core/text.js';
import { readHistoryEntry } from '../../../lib/view/commits/history.js';
import { Problem } from '../../problem.js';
import { Icon } from '../icons.js';
import { withQuery } from '../links.js';
import type { RawFile } from '../page-request.js';
import { lfsFile, readContent } from '../text/content.js';
import { Commands, Pager, People, When } from '../views/parts.js';
import { ArchiveLinks } from './archive.js';
import { numberIn, type Page } from './context.js';
import { EntryRow } from './entries.js';
import { fileCard } from './file.js';
import { cloneUrl, framed } from './frame.js';
import { type LastChange, lastChanges } from './last-changes.js';
import { pathHeading } from './path-heading.js';
import { type Located, locate } from './paths.js';
import { type Revision, threadOf } from './revisions.js';
import { SearchForm } from './search.js';

const PAGE_SIZE = 1000;

export async function rawFile(page: Page): Promise<RawFile> {
  const { path, mode, id } = await locate(page);
  if (mode === MODE.folder || mode === MODE.submodule) throw new Problem('not-found', 'That is a folder, not a file.');
  const content = await readContent(page.repository, id);
  const file = { blob: id, size: content.size, name: path.toString().split('/').pop() ?? '' };
  const lfs = await lfsFile(page.repository.gitDir, content);
  return lfs?.isHere ? { ...file, isText: false, lfsOid: lfs.oid } : { ...file, isText: content.kind === 'text' };
}

function childrenOf({ revision, path }: Located, tree: Tree, entries: Tree['entries']): Located[] {
  const prefix = path.length === 0 ? '' : `${path.toString('latin1')}/`;
  return entries.map((entry) => {
    return { revision, path: Buffer.from(prefix + tree.name(entry), 'latin1'), mode: entry.mode, id: tree.id(entry) };
  });
}

function Child({ page, child: { revision, path, mode }, last }: { page: Page; child: Located; last?: LastChange }) {
  return (
    <li>
      <a class="name" href={page.links.file('tree', revision.ref, path)}>
        <Icon
          name={mode === MODE.folder ? 'folder' : mode === MODE.link || mode === MODE.submodule ? 'link' : 'file'}
        />
        <bdi>{printable(path.toString().split('/').pop() ?? '')}</bdi>
      </a>
      {last && (
        <>
          <a class="last" href={page.links.commit(last.id, threadOf(revision))}>
            {!last.isVerified && <em>Unverified: </em>}
            <bdi>{last.title}</bdi>
          </a>
          <When date={last.date} isClaimed={last.isClaimed} />
        </>
      )}
    </li>
  );
}

async function folderCards(page: Page, folder: Located): Promise<VNode> {
  const { revision, path } = folder;
  const tree = await page.repository.tree(folder.id);
  const sorted = tree.entries.toSorted((left, right) => +(right.mode === MODE.folder) - +(left.mode === MODE.folder));
  const number = numberIn(page, 'page', 1);
  const listed = sorted.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE);
  const children = childrenOf(folder, tree, listed);
  const names = listed.map((entry) => tree.name(entry));
  const changes = await lastChanges(page, folder, names).catch((error) => {
    // A malformed tree from before the prime commit must not take today's folder away.
    if (!(error instanceof Refused)) throw error;
  });
  const files = tree.entries.filter(({ mode }) => mode === MODE.file || mode === MODE.executable);
  const [readme] = [/^readme\.(md|markdown)$/i, /^readme(\.(txt|rst))?$/i].flatMap((name) =>
    childrenOf(
      folder,
      tree,
      files.filter((entry) => name.test(tree.name(entry))),
    ),
  );
  const latest = path.length === 0 ? [await readHistoryEntry(page.view, revision.commit, revision)] : [];
  const pageLink = (to: number): string => withQuery(page.links.file('tree', revision.ref, path), { page: to });
  return (
    <>
      <div class="card">
        {latest.map((entry) => (
          <ul class="latest">
            <EntryRow page={page} entry={entry} />
          </ul>
        ))}
        <ul class="files">
          {children.map((child, at) => (
            <Child page={page} child={child} last={changes?.get(names[at] as string)} />
          ))}
        </ul>
      </div>
      <Pager
        links={[
          number > 1 && ['Previous', pageLink(number - 1)],
          number * PAGE_SIZE < sorted.length && ['Next', pageLink(number + 1)],
        ]}
      />
      {readme && (await fileCard(page, readme))}
    </>
  );
}

async function about(page: Page, revision: Revision): Promise<VNode> {
  const { request, view, links } = page;
  const accounts = [...(await view.policy()).accounts.values()];
  return (
    <aside>
      <section>
        <SearchForm page={page} revision={revision} />
      </section>
      {request.repository.description && (
        <section>
          <h2>About</h2>
          <p>{request.repository.description}</p>
        </section>
      )}
      <section>
        <h2>Clone</h2>
        <Commands lines={[`dehub clone ${cloneUrl(request)}`]} />
        {request.site.ssh && (
          <>
            <Commands lines={[`git clone ${request.site.ssh.url}/${request.repository.name}.git`]} />
            <p class="muted">
              SSH host key: <code class="id">{request.site.ssh.hostKey}</code>
            </p>
          </>
        )}
        <p class="actions">
          <span class="muted">Only the files:</span>
          <ArchiveLinks page={page} of={revision.ref} />
        </p>
      </section>
      <section>
        <h2>Prime commit</h2>
        <a href={links.commit(view.prime)}>
          <code class="id">{view.prime}</code>
        </a>
        <p class="muted">All trust starts here. Compare it with an id that you were given another way.</p>
      </section>
      <section>
        <h2>Accounts</h2>
        <People people={accounts.map(({ id, keys }) => ({ account: id, key: keys[0]?.fingerprint ?? '' }))} />
        <p>
          <a href={links.page('policy')}>Who may do what</a>
        </p>
      </section>
    </aside>
  );
}

export async function treePage(page: Page): Promise<string> {
  const at = await locate(page);
  const { revision, path, mode } = at;
  const { total } = await page.view.log(revision.commit, 0, 0);
  const history =
    path.length === 0 ? (
      <a href={page.links.log(revision.ref)}>{plural(total, 'commit')}</a>
    ) : (
      <a href={page.links.file('history', revision.ref, path)}>
        History of this {mode === MODE.folder ? 'folder' : 'file'}
      </a>
    );
  const content = (
    <div>
      {await pathHeading(page, 'tree', at, history)}
      {await (mode === MODE.folder ? folderCards(page, at) : fileCard(page, at))}
    </div>
  );
  if (path.length > 0) return framed(page, 'Files', path.toString(), content);
  return framed(
    page,
    'Files',
    revision.ref === MAIN ? '' : revision.ref,
    <div class="columns">
      {content}
      {await about(page, revision)}
    </div>,
  );
}
