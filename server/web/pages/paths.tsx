// The PATH of an address: what is there, which commits changed it, and the way back up.
import { isUtf8 } from 'node:buffer';
import { COMMIT_START_BYTES } from '../../../lib/core/store/ancestry.js';
import type { Repository } from '../../../lib/core/store/repository.js';
import { MODE } from '../../../lib/core/store/tree.js';
import { printable, quoted } from '../../../lib/core/text.js';
import { Problem } from '../../problem.js';
import type { Page } from './context.js';
import { firstRecords, type Records } from './git-output.js';
import { type Revision, splitRevision } from './revisions.js';

export interface Stored {
  mode: number;
  id: string;
}

export interface Addressed {
  revision: Revision;
  path: Buffer;
}

/** A file or a folder of some revision. */
export type Located = Addressed & Stored;

/** What a commit did to a path, against its first parent. */
export interface PathChange {
  commit: string;
  parent: string | undefined;
  before: Stored | undefined;
  after: Stored | undefined;
}

export async function addressed(page: Page): Promise<Addressed> {
  const { revision, path } = await splitRevision(page);
  const { bytes } = page.request.query;
  return { revision, path: bytes === undefined ? Buffer.from(path) : Buffer.from(bytes, 'hex') };
}

export async function storedAt(repository: Repository, commit: string, path: Buffer): Promise<Stored | undefined> {
  const { tree } = await repository.commit(commit, COMMIT_START_BYTES);
  return path.length === 0 ? { mode: MODE.folder, id: tree } : repository.entry(tree, path);
}

export const nothingAt = ({ revision, path }: Addressed): Problem =>
  new Problem('not-found', `${quoted(revision.ref)} has nothing at ${quoted(path.toString())}.`);

export async function locate(page: Page): Promise<Located> {
  const at = await addressed(page);
  const stored = await storedAt(page.repository, at.revision.commit, at.path);
  if (!stored) throw nothingAt(at);
  return { ...at, ...stored };
}

/** The path, or else the nearest folder above it that can be an argument and that git will not rewrite. */
function pathspecOf(path: Buffer): string {
  const names = path.toString('latin1').split('/');
  const odd = names.findIndex((name) => /^\.{0,2}$|\0/.test(name) || !isUtf8(Buffer.from(name, 'latin1')));
  const plain = Buffer.from(names.slice(0, odd === -1 ? undefined : odd).join('/'), 'latin1').toString();
  return `:(top,literal)${plain}`;
}

/**
 * The commits of a first-parent line that may have changed a path, newest first. Renames are not followed: to move a
 * file is to sign it in at its new path, under the rules for that path.
 */
export function commitsTouching(
  repository: Repository,
  { revision, path }: Addressed,
  { skip = 0, most, ms }: { skip?: number; most: number; ms: number },
): Promise<Records> {
  const range = ['--first-parent', `--skip=${skip}`, `--max-count=${most + 1}`, revision.commit];
  return firstRecords(repository, { args: ['rev-list', ...range, '--', pathspecOf(path)], ending: '\n', most, ms });
}

/** Undefined if the commit left the path alone. */
export async function changeIn(repository: Repository, commit: string, path: Buffer): Promise<PathChange | undefined> {
  const [parent] = (await repository.commit(commit, COMMIT_START_BYTES)).parents;
  const [after, before] = await Promise.all([
    storedAt(repository, commit, path),
    parent === undefined ? undefined : storedAt(repository, parent, path),
  ]);
  return before?.id === after?.id && before?.mode === after?.mode ? undefined : { commit, parent, before, after };
}

export function Crumbs({ page, at: { revision, path } }: { page: Page; at: Addressed }) {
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
