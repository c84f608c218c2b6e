// A file's bytes as something to show.
import { isUtf8 } from 'node:buffer';
import { extname } from 'node:path';
import type { Repository } from '../../../lib/core/store/repository.js';
import { decodeSavedText } from '../../../lib/core/text.js';
import { type Pointer, readPointer } from '../../../lib/net/lfs-pointer.js';
import { isStored } from '../../store/lfs-objects.js';

export type Content = { size: number } & (
  | { kind: 'text'; text: string; encoding: 'UTF-8' | 'UTF-16' | 'not UTF-8, shown as Latin-1' }
  | { kind: 'binary' | 'too-large' }
);

const SHOWN_BYTES = 1024 * 1024;

function decode(bytes: Buffer): Content {
  const size = bytes.length;
  if (['fffe', 'feff'].includes(bytes.toString('hex', 0, 2))) {
    try {
      return { size, kind: 'text', text: decodeSavedText(bytes), encoding: 'UTF-16' };
    } catch {
      // It only began like UTF-16.
    }
  }
  if (bytes.subarray(0, 8000).includes(0)) return { size, kind: 'binary' };
  if (isUtf8(bytes)) return { size, kind: 'text', text: bytes.toString(), encoding: 'UTF-8' };
  return { size, kind: 'text', text: bytes.toString('latin1'), encoding: 'not UTF-8, shown as Latin-1' };
}

/** A large file is never read. */
export async function readContent(repository: Repository, blob: string): Promise<Content> {
  const size = await repository.size(blob);
  const bytes = size > SHOWN_BYTES ? 'too-large' : await repository.blob(blob, SHOWN_BYTES);
  return bytes === 'too-large' ? { size, kind: 'too-large' } : decode(bytes);
}

export function sizeInWords(bytes: number): string {
  if (bytes < 1024) return `${bytes} ${bytes === 1 ? 'byte' : 'bytes'}`;
  return bytes < 2 ** 20 ? `${(bytes / 1024).toFixed(1)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** The file in Git LFS that this content stands for, if it is a pointer. */
export async function lfsFile(gitDir: string, content: Content): Promise<(Pointer & { isHere: boolean }) | undefined> {
  const pointer = content.kind === 'text' ? readPointer(content.text) : undefined;
  return pointer && { ...pointer, isHere: await isStored(gitDir, pointer) };
}

const IMAGE_TYPES = new Map([
  ['.png', 'image/png'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.gif', 'image/gif'],
  ['.webp', 'image/webp'],
  ['.avif', 'image/avif'],
  ['.svg', 'image/svg+xml'],
]);

export const imageType = (name: string): string | undefined => IMAGE_TYPES.get(extname(name).toLowerCase());
