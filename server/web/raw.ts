import type { FastifyReply } from 'fastify';
import { sendObject } from '../git/lfs/download.js';
import type { Hosting } from '../hosting.js';
import type { RawFile } from './page-request.js';
import { streamGit } from './stream-git.js';
import { imageType } from './text/content.js';

/** Text is always plain text. An SVG shows in an <img>, where it cannot run, and is a download anywhere else. */
function headersFor({ name, size, isText }: RawFile): Record<string, string | number> {
  const type = imageType(name) ?? (isText ? 'text/plain; charset=utf-8' : 'application/octet-stream');
  const disposition = /svg|octet-stream/.test(type) ? 'attachment' : 'inline';
  const fileName = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return {
    'content-type': type,
    'content-length': size,
    'content-disposition': `${disposition}; filename*=UTF-8''${fileName}`,
    'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox",
  };
}

/** Streams a file of any size straight from git. */
export async function sendRaw(
  hosting: Pick<Hosting, 'gitSlots'>,
  reply: FastifyReply,
  gitDir: string,
  file: RawFile,
): Promise<FastifyReply> {
  if (file.lfsOid) return sendObject(reply, gitDir, file.lfsOid, headersFor(file));
  const download = { args: ['cat-file', 'blob', file.blob], env: { GIT_DIR: gitDir }, headers: headersFor(file) };
  await hosting.gitSlots.run(() => streamGit(reply, download));
  return reply;
}
