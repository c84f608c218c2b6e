import { join } from 'node:path';
import { diffTrees } from '../../../lib/core/store/difference.js';
import { shortId } from '../../../lib/core/text.js';
import { Problem } from '../../problem.js';
import { ARCHIVE_TYPES, type Archive, type ArchiveFormat } from '../page-request.js';
import type { Page } from './context.js';
import { findRevision } from './revisions.js';

const FORMATS = Object.keys(ARCHIVE_TYPES) as ArchiveFormat[];

export async function archiveOf(page: Page): Promise<Archive> {
  const { repository, request } = page;
  const format = FORMATS.find((ending) => request.rest.slice(1).endsWith(`.${ending}`));
  if (!format) throw new Problem('not-found', 'The name of an archive is REF.tar.gz or REF.zip.');
  const { ref, kind, commit } = await findRevision(page, request.rest.slice(0, -format.length - 1));
  // Nobody has checked a tree from before the prime commit. This refuses one with `..`, `.git` or millions of paths.
  await diffTrees(repository, undefined, (await repository.commit(commit)).tree);
  const name = `${request.repository.name}-${kind === 'commit' ? shortId(ref) : ref}`.replace(/[^\w.-]+/g, '-');
  return { commit, format, name: name.slice(0, 200), objects: join(repository.commonDir, 'objects') };
}

export function ArchiveLinks({ page, of }: { page: Page; of: string }) {
  return (
    <span class="actions">
      {FORMATS.map((format) => (
        <a href={page.links.archive(of, format)} rel="nofollow">
          .{format}
        </a>
      ))}
    </span>
  );
}
