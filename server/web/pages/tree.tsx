// Folders, and the repository's front page, which is the top folder of main.
import type { VNode } from 'preact';
import { MAIN } from '../../../lib/git/refs.js';
import { MODE, type Tree } from '../../../lib/git/tree.js';
import { readHistoryEntry } from '../../../lib/review/history.js';
import { plural, printable, quoted } from '../../../lib/text.js';
import { Problem } from '../../problem.js';
import { withQuery } from '../links.js';
import type { RawFile } from '../page-request.js';
import { readContent } from '../text/content.js';
import { Icon } from '../views/icons.js';
import { Commands, Pager, People } from '../views/parts.js';
import { numberIn, type Page } from './context.js';
import { EntryRow } from './entries.js';
import { fileCard, type Located } from './file.js';
import { cloneUrl, framed, RefChip } from './frame.js';
import { OffLineNotice } from './off-line.js';
import { splitRevision } from './revisions.js';

const PAGE_SIZE = 1000;

async function locate(page: Page): Promise<Located> {
  const { repository, request } = page;
  const { revision, path: written } = await splitRevision(page);
  const path = request.query.bytes === undefined ? Buffer.from(written) : Buffer.from(request.query.bytes, 'hex');
  const { tree } = await repository.commit(revision.commit);
  const entry = path.length === 0 ? { mode: MODE.folder, id: tree } : await repository.entry(tree, path);
  if (!entry) throw new Problem('not-found', `${quoted(revision.ref)} has nothing at ${quoted(path.toString())}.`);
  return { revision, path, ...entry };
}

export async function rawFile(page: Page): Promise<RawFile> {
  const { path, mode, id } = await locate(page);
  if (mode === MODE.folder || mode === MODE.submodule) throw new Problem('not-found', 'That is a folder, not a file.');
  const { kind, size } = await readContent(page.repository, id);
  return { blob: id, size, name: path.toString().split('/').pop() ?? '', isText: kind === 'text' };
}

function childrenOf({ revision, path }: Located, tree: Tree, entries: Tree['entries']): Located[] {
  const prefix = path.length === 0 ? '' : `${path.toString('latin1')}/`;
  return entries.map((entry) => {
    return { revision, path: Buffer.from(prefix + tree.name(entry), 'latin1'), mode: entry.mode, id: tree.id(entry) };
  });
}

function Crumbs({ page, at: { revision, path } }: { page: Page; at: Located }) {
  const names = path.length === 0 ? [] : path.toString('latin1').split('/');
  const upTo = (count: number): Buffer => Buffer.from(names.slice(0, count).join('/'), 'latin1');
  const labels = [
    page.request.repository.name,
    ...names.map((name) => printable(Buffer.from(name, 'latin1').toString())),
  ];
  return (
    <h1 class="path">
      {labels.map((label, at) =>
        at === names.length ? (
          <bdi>{label}</bdi>
        ) : (
          <>
            <a href={page.links.file('tree', revision.ref, upTo(at))}>
              <bdi>{label}</bdi>
            </a>
            <span class="muted"> / </span>
          </>
        ),
      )}
    </h1>
  );
}

function Child({ page, child: { revision, path, mode } }: { page: Page; child: Located }) {
  return (
    <li>
      <a href={page.links.file('tree', revision.ref, path)}>
        <Icon
          name={mode === MODE.folder ? 'folder' : mode === MODE.link || mode === MODE.submodule ? 'link' : 'file'}
        />
        <bdi>{printable(path.toString().split('/').pop() ?? '')}</bdi>
      </a>
    </li>
  );
}

async function folderCards(page: Page, folder: Located): Promise<VNode> {
  const { revision, path } = folder;
  const tree = await page.repository.tree(folder.id);
  const sorted = tree.entries.toSorted((left, right) => +(right.mode === MODE.folder) - +(left.mode === MODE.folder));
  const number = numberIn(page, 'page', 1);
  const children = childrenOf(folder, tree, sorted.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE));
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
          {children.map((child) => (
            <Child page={page} child={child} />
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

async function about({ request, view, links }: Page): Promise<VNode> {
  const accounts = [...(await view.policy()).accounts.values()];
  return (
    <aside>
      {request.repository.description && (
        <section>
          <h2>About</h2>
          <p>{request.repository.description}</p>
        </section>
      )}
      <section>
        <h2>Clone</h2>
        <Commands lines={[`dehub clone ${cloneUrl(request)}`]} />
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
  const isThread = revision.kind !== 'tag' && revision.branch !== MAIN && !revision.kept && !revision.merge;
  const content = (
    <div>
      <div class="heading">
        <Crumbs page={page} at={at} />
        <RefChip revision={revision} />
        <a class="end" href={page.links.log(revision.ref)}>
          {plural(total, 'commit')}
        </a>
      </div>
      <OffLineNotice page={page} revision={revision} />
      {isThread && (
        <p class="notice waiting">
          These are the files of the thread <a href={page.links.thread(revision.branch)}>{revision.branch}</a>, not
          those of {MAIN}.
        </p>
      )}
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
      {await about(page)}
    </div>,
  );
}
