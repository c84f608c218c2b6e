// Streams the files of a commit as an archive, exactly as they were signed.

import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyReply } from 'fastify';
import { objectFormatOf } from '../../lib/core/store/ids.js';
import { withScratch } from '../../lib/scratch.js';
import { ARCHIVE_TYPES, type Archive } from './page-request.js';
import { streamGit } from './stream-git.js';

const ARCHIVE_SECONDS = 15 * 60;
/** These come before any that a tree holds. */
const ATTRIBUTES = '* -export-ignore -export-subst -text -eol -ident -filter -working-tree-encoding\n';

/** A repository with no refs and no settings, so that git has nothing to go by but the objects that it borrows. */
async function makeBlankRepository(gitDir: string, { commit }: Archive): Promise<void> {
  for (const folder of ['refs', 'info']) await mkdir(join(gitDir, folder));
  const format = objectFormatOf(commit);
  const files = {
    HEAD: 'ref: refs/heads/none\n',
    config: `[core]\nbare = true\nrepositoryformatversion = 1\n[extensions]\nobjectformat = ${format}\n`,
    'info/attributes': ATTRIBUTES,
  };
  for (const [name, text] of Object.entries(files)) await writeFile(join(gitDir, name), text);
}

/** It needs a little room in the folder `scratch` while it runs. */
export function sendArchive(reply: FastifyReply, archive: Archive, scratch: string): Promise<void> {
  const { commit, format, name, objects } = archive;
  return withScratch(join(scratch, 'archive-'), async (gitDir) => {
    await makeBlankRepository(gitDir, archive);
    await streamGit(reply, {
      args: ['archive', '--worktree-attributes', `--format=${format}`, `--prefix=${name}/`, commit],
      config: { 'core.bigFileThreshold': '8m', 'core.deltaBaseCacheLimit': '16m', 'tar.umask': '022' },
      env: { GIT_DIR: gitDir, GIT_OBJECT_DIRECTORY: objects },
      signal: AbortSignal.timeout(ARCHIVE_SECONDS * 1000),
      headers: {
        'content-type': ARCHIVE_TYPES[format],
        'content-disposition': `attachment; filename="${name}.${format}"`,
      },
    });
  });
}
