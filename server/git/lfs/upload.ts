import { createHash } from 'node:crypto';
import { mkdir, open, rm } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { dirname } from 'node:path';
import { hasCode } from '../../../lib/core/errors.js';
import type { Pointer } from '../../../lib/net/lfs-pointer.js';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import { isStored, objectPath, type Shelf, syncFolders } from '../../store/lfs-objects.js';
import { requestBody } from '../transport/body.js';
import { takeRoom, whileInPlace } from './room.js';

const wrongContent = (): Problem =>
  new Problem(
    'bad-request',
    'The content does not have the SHA-256 and size that its pointer names, so it was not kept. Run `git lfs fsck`, add the file again, and push.',
  );

async function fill(draft: string, content: AsyncIterable<Buffer>, { oid, size }: Pointer): Promise<void> {
  const file = await open(draft, 'r+');
  try {
    const hash = createHash('sha256');
    let received = 0;
    for await (const chunk of content) {
      hash.update(chunk);
      received += chunk.length;
      await file.writeFile(chunk);
    }
    if (received !== size || hash.digest('hex') !== oid) throw wrongContent();
    await file.sync();
  } finally {
    await file.close();
  }
}

async function store(hosting: Hosting, shelf: Shelf, pointer: Pointer, content: AsyncIterable<Buffer>): Promise<void> {
  const { gitDir } = shelf;
  const draft = await takeRoom(hosting, shelf, pointer.size);
  try {
    await fill(draft, content, pointer);
    await whileInPlace(hosting, shelf, async (move) => {
      const path = objectPath(gitDir, pointer.oid);
      await mkdir(dirname(path), { recursive: true });
      await move(draft, path);
      await syncFolders(gitDir, pointer.oid);
    });
  } finally {
    await rm(draft, { force: true });
  }
}

/** When this returns, the object is true to its pointer and on the disk. Until then nobody can see any of it. */
export async function receiveObject(
  hosting: Hosting,
  shelf: Shelf,
  pointer: Pointer,
  request: IncomingMessage,
): Promise<void> {
  const body = requestBody(request, pointer.size, wrongContent);
  try {
    if (await isStored(shelf.gitDir, pointer)) return;
    // Announced as a write to staging, which is swept when a server has died.
    await hosting.presence.during(undefined, () => store(hosting, shelf, pointer, body));
  } catch (error) {
    if (!hasCode(error, 'ENOSPC', 'EDQUOT')) throw error;
    hosting.log.error({ err: error }, 'an LFS upload failed');
    throw new Problem('busy', "The server's disk is full. Tell whoever runs the server, then push again.");
  } finally {
    body.discard();
  }
}
