import { open } from 'node:fs/promises';
import type { FastifyReply } from 'fastify';
import { Problem } from '../../problem.js';
import { ifPresent } from '../../store/files.js';
import { objectPath } from '../../store/lfs-objects.js';

export const NOT_UPLOADED =
  'The server does not have the content of this LFS file. Whoever has it can send it: git lfs push --all origin';

/** The one range that is asked for. Anything else is answered with the whole, as HTTP allows. */
function rangeIn(header: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (!first) return last ? { start: Math.max(0, size - Number(last)), end: size - 1 } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: Math.min(last ? Number(last) : size, size - 1) };
}

/** Streams an object, or a range of it. `headers` say how a browser is to treat it. */
export async function sendObject(
  reply: FastifyReply,
  gitDir: string,
  oid: string,
  headers: Record<string, string | number>,
): Promise<FastifyReply> {
  const file = await ifPresent(open(objectPath(gitDir, oid), 'r'));
  if (!file) throw new Problem('not-found', NOT_UPLOADED);
  const { size } = await file.stat().catch((error) => file.close().then(() => Promise.reject(error)));
  const etag = `"${oid}"`;
  const { range: asked, 'if-range': ifRange = etag } = reply.request.headers;
  const range = ifRange === etag ? rangeIn(asked, size) : undefined;
  if (range && range.start >= size) {
    await file.close();
    return reply.status(416).header('content-range', `bytes */${size}`).send();
  }
  if (range) reply.status(206).header('content-range', `bytes ${range.start}-${range.end}/${size}`);
  const length = range ? range.end - range.start + 1 : size;
  reply.headers({ ...headers, etag, 'accept-ranges': 'bytes', 'content-length': length });
  // Fastify would read a stream to its end for HEAD.
  return reply.send(file.createReadStream(reply.request.method === 'HEAD' ? { end: 0 } : range));
}
