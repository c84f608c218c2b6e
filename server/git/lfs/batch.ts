// The batch API: for each object, what git-lfs is to do next.
import { isPointer, type Pointer } from '../../../lib/net/lfs-pointer.js';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import { storedSize } from '../../store/lfs-objects.js';
import { allowUpload, type LfsVisit } from './access.js';
import { NOT_UPLOADED } from './download.js';
import type { Operation, Pass } from './grant.js';
import { bytesTaken, lackOfRoom } from './room.js';

export interface BatchRequest {
  operation: Operation;
  objects: Pointer[];
  transfers?: string[] | null;
  hash_algo?: string | null;
}

interface BatchObject extends Pointer {
  authenticated?: true;
  actions?: Partial<Record<Operation | 'verify', Pass & { href: string }>>;
  error?: { code: number; message: string };
}

const MOST_OBJECTS = 1000;

/** Sets the error of an object that has one, and tells whether it is to be transferred. */
async function needsTransfer(gitDir: string, request: BatchRequest, object: BatchObject): Promise<boolean> {
  const fail = (code: number, message: string): false => {
    object.error = { code, message };
    return false;
  };
  if ((request.hash_algo || 'sha256') !== 'sha256') return fail(409, 'This server names objects by sha256 only.');
  if (!isPointer(object)) return fail(422, 'An oid is 64 lower-case hex digits, and a size is a whole number.');
  const size = await storedSize(gitDir, object.oid);
  if (size === undefined) return request.operation === 'upload' || fail(404, NOT_UPLOADED);
  if (size === object.size) return request.operation === 'download';
  // If the stored file is the one that is wrong, an upload mends it.
  return request.operation === 'upload' || fail(422, `The pointer says ${object.size} bytes, the server has ${size}.`);
}

/** Only a forecast, which spares sending what would be refused. The upload itself takes the room. */
async function refuseBeyondLimits(hosting: Hosting, asked: LfsVisit, objects: BatchObject[]): Promise<void> {
  const wanted = objects.reduce((sum, { size }) => sum + size, 0);
  let taken = await bytesTaken(hosting, asked.shelf, wanted);
  for (const object of objects) {
    const lack = lackOfRoom(hosting, taken, object.size);
    if (lack) object.error = { code: lack.statusCode, message: lack.message };
    else taken += object.size;
  }
}

/** `url` is the repository's LFS address. */
export async function answerBatch(
  hosting: Hosting,
  asked: LfsVisit,
  request: BatchRequest,
  url: string,
): Promise<{ transfer: 'basic'; objects: BatchObject[]; hash_algo: 'sha256' }> {
  if (request.objects.length > MOST_OBJECTS) {
    throw new Problem('too-large', `Ask for at most ${MOST_OBJECTS} objects at once (lfs.transfer.batchSize).`);
  }
  if (request.transfers?.length && !request.transfers.includes('basic')) {
    throw new Problem('bad-request', 'This server has only the basic transfer. Offer that one.');
  }
  const objects = request.objects.map(({ oid, size }): BatchObject => ({ oid, size }));
  const due: BatchObject[] = [];
  for (const object of objects) if (await needsTransfer(asked.shelf.gitDir, request, object)) due.push(object);
  if (due.length > 0 && request.operation === 'upload') {
    allowUpload(asked);
    await refuseBeyondLimits(hosting, asked, due);
  }
  const pass = due.length > 0 ? await asked.pass() : {};
  for (const object of due.filter(({ error }) => !error)) {
    const href = `${url}/objects/${object.oid}`;
    object.authenticated = true;
    object.actions =
      request.operation === 'download'
        ? { download: { href, ...pass } }
        : { upload: { href: `${href}?size=${object.size}`, ...pass }, verify: { href: `${url}/verify`, ...pass } };
  }
  return { transfer: 'basic', objects, hash_algo: 'sha256' };
}
